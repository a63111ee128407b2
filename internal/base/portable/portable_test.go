package portable

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Each side of a comparison may be 2 units in the last place from the truth.
const tolerance = 4 * 0x1p-52

func TestAgainstMath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		x := (rng.Float64() - 0.5) * []float64{1e-6, 2, 40, 1400}[rng.IntN(4)]
		y := math.Exp(x)
		for name, pair := range map[string][2]float64{
			"Exp": {Exp(x), y}, "Log": {Log(y), math.Log(y)}, "Log1p": {Log1p(y), math.Log1p(y)},
		} {
			if !(math.Abs(pair[0]-pair[1]) <= tolerance*math.Abs(pair[1])) {
				t.Fatalf("%s at x = %v: got %v, want %v", name, x, pair[0], pair[1])
			}
		}
		// The angle given to math is itself rounded, by up to 2π·2⁻⁵².
		turn := rng.Uint64()
		sin, cos := SinCos(turn)
		wantSin, wantCos := math.Sincos(2 * math.Pi * float64(turn) * 0x1p-64)
		if !(math.Hypot(sin-wantSin, cos-wantCos) <= tolerance+2*math.Pi*0x1p-52) {
			t.Fatalf("SinCos(%#x) = %v, %v, want %v, %v", turn, sin, cos, wantSin, wantCos)
		}
	}
}

func TestEdges(t *testing.T) {
	inf := math.Inf(1)
	for i, pair := range [][2]float64{
		{Exp(0), 1}, {Exp(inf), inf}, {Exp(-inf), 0}, {Exp(709.9), inf}, {Exp(-745), 0x1p-1074},
		{Log(1), 0}, {Log(0), -inf}, {Log(inf), inf}, {Log(0x1p-1074), -1074 * math.Ln2}, {Log1p(-1), -inf},
	} {
		if pair[0] != pair[1] {
			t.Errorf("case %d: got %v, want %v", i, pair[0], pair[1])
		}
	}
	if !math.IsNaN(Exp(math.NaN())) || !math.IsNaN(Log(-1)) || !math.IsNaN(Log(math.NaN())) {
		t.Error("NaN is lost")
	}
}
