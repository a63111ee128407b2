package device

import "github.com/cenlmc/cenlmc/ensemble"

// The least work for which auto looks for a GPU. A step there makes some 40 launches
// whatever its size, and these give it 10⁶ to 10⁸ distance tests in 2-D to set against them.
// They come from counts, not from timing a card; docs/gpu.md has the reasons.
const (
	leastParticles = 4096    // a thread serves a particle, and fewer leave most of a card idle
	leastPairWork  = 1 << 30 // N²·d, the coordinates of all pairs
	leastFitWork   = 1 << 17 // N·d², which the entries of the fits' matrices grow with
)

// Choose returns the name to give to Open: cpu in place of auto where a GPU could
// not pay for itself, and otherwise name. fits says that the method makes local fits.
//
// It looks at nothing that a resume may change or that differs between ranks, and
// does not load the driver.
func Choose(name string, c ensemble.Config, fits bool) string {
	n, d := float64(c.N), float64(c.Dim)
	pays := c.N >= leastParticles && (c.Pairs && n*n*d >= leastPairWork || fits && n*d*d >= leastFitWork)
	if name == "auto" && !pays {
		return "cpu"
	}
	return name
}
