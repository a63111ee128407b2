package moves

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

// A page has heavy tails, which the Stairs press against the sides of its cell. A draw
// that rounding puts on a side would be proposed far more often than q says.
func TestACellPageCountsEachOfItsDraws(t *testing.T) {
	const n = 50_000
	for _, value := range []float64{3, 1e6, 1e11} {
		for _, p := range []target.Parameter{{Integer: true}, {Integer: true, Lower: new(0.0), Upper: new(3 * value)}} {
			s, err := space.New([]target.Parameter{p})
			if err != nil {
				t.Fatal(err)
			}
			peak := search.Peak{X: []float64{s.Coordinate(0, value+0.5)}, Factor: linalg.Triangle{{1}}}
			atlas := &Atlas{s, search.Peaks{peak}, []page{cellPage(0, search.Cell{Values: []float64{value}}, s)}, []float64{1}}
			c, x, stream := atlas.NewCursor(), make([]float64, 1), noise.New(1, 0, 0, 0)
			weights, strays := make([]float64, n), 0
			for i := range weights {
				if !c.Draw(x, &stream) {
					continue
				}
				if logQ := c.Seek(x); s.Parameter(0, x[0]) == value && !math.IsInf(logQ, 0) {
					weights[i] = math.Exp(s.LogSlope(0, x[0]) - logQ)
				} else {
					strays++
				}
			}
			if strays > 0 {
				t.Errorf("at %v, %d of %d draws have no density on the page that drew them", value, strays, n)
			}
			// The weights integrate the cell, whose length is 1, less its very sides.
			if mean, sd := stat.MeanStdDev(weights, nil); !(math.Abs(mean-1) < 4.5*sd/math.Sqrt(n)+1e-14*value) {
				t.Errorf("at %v the cell has the length %v ± %v", value, mean, sd/math.Sqrt(n))
			}
		}
	}
}
