// Package portable has elementary functions that give the same bits on every
// processor. They use only IEEE 754 operations, in a fixed order and with every
// fused multiply-add explicit, so that assembly and CUDA can repeat them.
// math.Exp and math.Log make no such promise.
package portable

import "math"

// ln 2 in two parts. The first ends in zero bits, so a small multiple is exact.
const (
	ln2Hi = 0x1.62e42feep-1
	ln2Lo = math.Ln2 - ln2Hi
)

// Exp returns e^x to within 2 units in the last place.
func Exp(x float64) float64 {
	switch {
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	case math.IsNaN(x):
		return x
	}
	const roundToInteger = 0x1.8p52
	k := math.FMA(x, math.Log2E, roundToInteger) - roundToInteger
	r := math.FMA(k, -ln2Lo, math.FMA(k, -ln2Hi, x))

	p := math.FMA(r, 1.0/6227020800, 1.0/479001600)
	p = math.FMA(r, p, 1.0/39916800)
	p = math.FMA(r, p, 1.0/3628800)
	p = math.FMA(r, p, 1.0/362880)
	p = math.FMA(r, p, 1.0/40320)
	p = math.FMA(r, p, 1.0/5040)
	p = math.FMA(r, p, 1.0/720)
	p = math.FMA(r, p, 1.0/120)
	p = math.FMA(r, p, 1.0/24)
	p = math.FMA(r, p, 1.0/6)
	p = math.FMA(r, p, 0.5)
	p = math.FMA(r, p, 1)
	p = math.FMA(r, p, 1)

	// 2^k in two factors, each a normal number even where 2^k is not.
	half := int64(k) >> 1
	return float64(p * pow2(half) * pow2(int64(k)-half))
}

func pow2(k int64) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// Log returns the natural logarithm of x to within 2 units in the last place.
func Log(x float64) float64 {
	var exponent int64
	if !(x >= 0x1p-1022 && x <= math.MaxFloat64) {
		if !(x > 0 && x < 1) {
			return math.Log(x) // −Inf, +Inf or NaN
		}
		x, exponent = x*0x1p54, -54
	}
	// x = 2^e·m with √½ ≤ m < √2, and log m = 2·atanh s.
	const sqrtHalfBits = 0x3fe6a09e667f3bcd
	bits := int64(math.Float64bits(x))
	e := (bits - sqrtHalfBits) >> 52
	m := math.Float64frombits(uint64(bits - e<<52))
	s := (m - 1) / (m + 1)
	z := s * s

	p := math.FMA(z, 2.0/21, 2.0/19)
	p = math.FMA(z, p, 2.0/17)
	p = math.FMA(z, p, 2.0/15)
	p = math.FMA(z, p, 2.0/13)
	p = math.FMA(z, p, 2.0/11)
	p = math.FMA(z, p, 2.0/9)
	p = math.FMA(z, p, 2.0/7)
	p = math.FMA(z, p, 2.0/5)
	p = math.FMA(z, p, 2.0/3)

	k := float64(e + exponent)
	return math.FMA(k, ln2Hi, math.FMA(s, 2, math.FMA(s*z, p, k*ln2Lo)))
}

// SinCos returns the sine and cosine of 2π·turn/2⁶⁴, using the top 54 bits of turn.
func SinCos(turn uint64) (sin, cos float64) {
	// The nearest quarter turn, and the rest as an angle in [−π/4, π/4).
	quarter := (turn + 1<<61) >> 62
	t := float64(int64(turn<<2)>>12) * (math.Pi / (1 << 53))
	z := t * t

	s := math.FMA(z, -1.0/1307674368000, 1.0/6227020800)
	s = math.FMA(z, s, -1.0/39916800)
	s = math.FMA(z, s, 1.0/362880)
	s = math.FMA(z, s, -1.0/5040)
	s = math.FMA(z, s, 1.0/120)
	s = math.FMA(z, s, -1.0/6)
	s = math.FMA(t*z, s, t)

	c := math.FMA(z, 1.0/20922789888000, -1.0/87178291200)
	c = math.FMA(z, c, 1.0/479001600)
	c = math.FMA(z, c, -1.0/3628800)
	c = math.FMA(z, c, 1.0/40320)
	c = math.FMA(z, c, -1.0/720)
	c = math.FMA(z, c, 1.0/24)
	c = math.FMA(z, c, -0.5)
	c = math.FMA(z, c, 1)

	// Rotate by the quarter turns without a branch, which would be unpredictable.
	sb, cb := math.Float64bits(s), math.Float64bits(c)
	swap := (sb ^ cb) & -(quarter & 1)
	return math.Float64frombits(sb ^ swap ^ quarter>>1<<63), math.Float64frombits(cb ^ swap ^ (quarter+1)>>1<<63)
}

// Log1p returns log(1 + x), accurately for small x.
func Log1p(x float64) float64 {
	u := 1 + x
	if u == 1 || math.IsInf(u, 1) {
		return x
	}
	return float64(Log(u) * (x / (u - 1)))
}
