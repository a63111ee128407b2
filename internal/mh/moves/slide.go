package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// slide is a creep of one coordinate, most often the one that is farthest out. Where a parameter is
// so near its bound that the others no longer depend on it, the guide's map still ties them to it.
const slide = creep + 1

// The range of the sd of a slide, in spreads of its coordinate.
const shortestSlide, longestSlide = 1.5, 6.0

// margins has the centre and the spread of each coordinate. A periodic one has no spread, and does not slide.
type margins struct{ centres, spreads []float64 }

func newMargins(p archive.Points, s *space.Space) margins {
	g, column := margins{make([]float64, s.Dim()), make([]float64, s.Dim())}, make([]float64, p.Len())
	for k := range g.centres {
		for i := range column {
			column[i] = p.At(i)[k]
		}
		if s.Period(k) == 0 {
			g.centres[k], g.spreads[k] = diag.CentreAndSpread(column)
		}
	}
	return g
}

// chances stores in dst the chance that each coordinate is the one to slide from x.
func (g margins) chances(dst, x []float64) []float64 {
	const farthest = 1e6 // in spreads
	total := 0.0
	for k, spread := range g.spreads {
		if dst[k] = 1; spread > 0 {
			dst[k] += num.Square(num.Square(min(math.Abs(x[k]-g.centres[k])/spread, farthest)))
		}
		total += dst[k]
	}
	for k := range dst {
		dst[k] /= total
	}
	return dst
}

func (m *move) slide(k *Kernel, c *cursor, _ float64) {
	chances := k.margins.chances(c.work, m.from.x)
	axis := guide.Pick(chances, m.stream.Float64())
	there := chances[axis]
	length := m.logUniform(shortestSlide, longestSlide)
	m.stream.Normals(m.v[:1])
	copy(m.to.x, m.from.x)
	m.to.x[axis] += float64(length * k.margins.spreads[axis] * m.v[0])
	m.live, m.choice = k.margins.spreads[axis] > 0, portable.Log(k.margins.chances(c.work, m.to.x)[axis]/there)
}

// slideRatio allows for the chances of choosing a creep, and then the coordinate.
func (m *move) slideRatio() float64 { return m.choice + m.creepOdds() }
