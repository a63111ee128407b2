package noise

import (
	"math"
	"testing"
)

// The known answers published with Random123.
func TestPhiloxVectors(t *testing.T) {
	const ones = 0xffffffff
	for _, v := range []struct {
		counter, want [4]uint32
		key           uint64
	}{
		{[4]uint32{}, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}, 0},
		{[4]uint32{ones, ones, ones, ones}, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}, math.MaxUint64},
		{[4]uint32{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, [4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}, 0x299f31d0_a4093822},
	} {
		var got [4]uint32
		got[0], got[1], got[2], got[3] = Philox(v.counter[0], v.counter[1], v.counter[2], v.counter[3], v.key)
		if got != v.want {
			t.Errorf("Philox(%x) = %x, want %x", v.counter, got, v.want)
		}
	}
}

func TestNormalMomentsAndTails(t *testing.T) {
	const n = 1_000_000
	tail := func(c float64) (func(x, _ float64) float64, float64, float64) {
		p := math.Erfc(c / math.Sqrt2)
		return func(x, _ float64) float64 {
			if math.Abs(x) > c {
				return 1
			}
			return 0
		}, p, p * (1 - p)
	}
	xs := make([]float64, 3*n)
	for i := range n {
		s := New(7, 3, i, Langevin)
		s.Normals(xs[3*i : 3*i+3])
	}
	// fits reports whether the mean of g is within 5 standard errors.
	fits := func(g func(x, next float64) float64, mean, variance float64) bool {
		sum := 0.0
		for i, x := range xs {
			sum += g(x, xs[(i+1)%len(xs)])
		}
		return math.Abs(sum/(3*n)-mean) <= 5*math.Sqrt(variance/(3*n))
	}
	statistics := func() map[string]bool {
		return map[string]bool{
			"mean":        fits(func(x, _ float64) float64 { return x }, 0, 1),
			"variance":    fits(func(x, _ float64) float64 { return x * x }, 1, 2),
			"skew":        fits(func(x, _ float64) float64 { return x * x * x }, 0, 15),
			"kurtosis":    fits(func(x, _ float64) float64 { return x * x * x * x }, 3, 96),
			"correlation": fits(func(x, next float64) float64 { return x * next }, 0, 1),
			"beyond 3":    fits(tail(3)),
			"beyond 4":    fits(tail(4)),
		}
	}
	for name, ok := range statistics() {
		if !ok {
			t.Errorf("%s is off", name)
		}
	}
	for i := range xs {
		xs[i] = max(-4, min(4, 1.01*xs[i]))
	}
	if control := statistics(); control["variance"] || control["beyond 4"] {
		t.Error("control: widened and clipped normals pass")
	}
}

func TestEveryPartOfTheKeyCounts(t *testing.T) {
	seen := map[uint64]bool{}
	for _, s := range []Stream{New(1, 2, 3, 0), New(1<<32|1, 2, 3, 0), New(1, 3, 2, 0), New(1, 2, 4, 0), New(1, 2, 3, 1)} {
		seen[s.Uint64()], seen[s.Uint64()] = true, true
	}
	if len(seen) != 10 {
		t.Errorf("%d distinct words of 10", len(seen))
	}
	if !(Uniform(0) > 0 && Uniform(math.MaxUint64) < 1) {
		t.Error("Uniform reaches an end of (0, 1)")
	}
}
