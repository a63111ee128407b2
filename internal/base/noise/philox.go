// Package noise is the counter-based random source of every method and backend.
// A number depends on the seed, step, particle and purpose alone, so methods
// share their noise and no result depends on threads, ranks or restarts.
package noise

// The multipliers and key increments of Philox4x32.
const (
	mul0, mul1   = 0xD2511F53, 0xCD9E8D57
	weyl0, weyl1 = 0x9E3779B9, 0xBB67AE85
)

// Philox is the Philox4x32-10 generator of Salmon, Moraes, Dror and Shaw
// (2011). The low half of key is its first key word.
func Philox(c0, c1, c2, c3 uint32, key uint64) (r0, r1, r2, r3 uint32) {
	k0, k1 := uint32(key), uint32(key>>32)
	for range 10 {
		p0, p1 := mul0*uint64(c0), mul1*uint64(c2)
		c0, c1, c2, c3 = uint32(p1>>32)^c1^k0, uint32(p1), uint32(p0>>32)^c3^k1, uint32(p0)
		k0 += weyl0
		k1 += weyl1
	}
	return c0, c1, c2, c3
}
