package surrogate

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// MaxDim is the dimension above which a fit would take too many points and too long.
const MaxDim = 50

// Fit is a Patch with what is needed to say how sure it is.
type Fit struct {
	Patch
	training *training
	factor   linalg.Triangle // of the covariance of the training values
	driven   [][]float64     // as in a Patch that is not simplified
	scale    float64         // the overall variance
}

// NewFit returns the Fit for the known points about a sample, in its coordinates.
// It tunes the hyperparameters and the chart, starting from those of the last Patch.
// Periodic coordinates must have been unwrapped, and the last f must be finite.
// Every number of the Patch is finite: if the fit overflows, it is of the last point alone.
func NewFit(known archive.Points, sample archive.Sample, last Patch, s *space.Space) Fit {
	if fit := tunedFit(known, sample, last, s); fit.finite() {
		return fit
	}
	alone := known.Slice(known.Len()-1, known.Len())
	return tunedFit(alone, archive.Even(alone), Patch{}, s)
}

func (p *Patch) finite() bool {
	rest := [][]float64{{p.Level, p.Floor, p.Leash, p.Reach}, p.Chart.Mean, p.Slope, p.Weights}
	all := slices.Concat(rest, p.Chart.Factor, p.Bend, p.Knots, p.Driven, p.Posts)
	return !slices.ContainsFunc(all, func(values []float64) bool { return num.FirstNonFinite(values) >= 0 })
}

func tunedFit(known archive.Points, sample archive.Sample, last Patch, s *space.Space) Fit {
	dim := s.Dim()
	ceiling := max(sample.Mean(func(i int) float64 { return sample.F[i] }), slices.Min(known.F)) + 10 + float64(6*math.Sqrt(float64(dim)))
	points := choose(known, sample, ceiling, s)
	n := min(points.Len(), max(200, 5*linalg.Unknowns(dim)/4)) // to tune by
	tuning := tuner{points: n, trials: max(6, min(30+dim, 400_000_000/(n*n*n+1))), least: math.Inf(1)}
	for _, natural := range []bool{false, true}[:2-num.OneIf(s.Identity())] {
		c := newChart(sample.X, sample.Weights, natural, s)
		if natural && num.FirstNonFinite(slices.Concat(c.Factor...)) >= 0 { // the parameters' squares overflow
			continue
		}
		t := newTraining(points, c, s)
		for _, shape := range []Shape{last.Shape, quadratic} {
			if surprise := t.surprise(shape, n); surprise < tuning.least || tuning.training == nil {
				tuning.training, tuning.shape, tuning.least = t, shape, surprise
			}
		}
	}
	t, shape := tuning.training, tuning.shape
	tuning.climb()
	tuning.drive()
	if len(tuning.shape.Drivers) != len(shape.Drivers) {
		tuning.trials += 10
		tuning.climb()
	}
	fit := t.solve(tuning.shape)
	fit.Floor = slices.Min(known.F) - 1
	fit.loosen()
	fit.raisePosts(known, ceiling, s)
	fit.Patch = t.simplified(fit.Patch)
	return fit
}

// solve solves for the weights, and writes the polynomial part out.
func (t *training) solve(shape Shape) Fit {
	dim, weights := len(t.columns), slices.Clone(t.values)
	factor := t.factor(shape, len(weights))
	factor.Solve(weights)
	scale := linalg.Dot(weights, weights) / float64(len(weights))
	factor.SolveTransposed(weights)
	if num.FirstNonFinite(weights) >= 0 {
		clear(weights)
	}
	p := Patch{Chart: t.chart, Shape: shape, Level: t.level + num.Sum(weights), Bend: linalg.Gram(t.columns, weights)}
	for k, row := range p.Bend {
		p.Slope = append(p.Slope, 2*linalg.Dot(weights, t.columns[k])/float64(dim))
		linalg.Scale(row, 2/float64(dim*dim))
		row[k] = (row[k] + 1) / 2
	}
	p.Knots, p.Weights = t.columns, weights
	p.Driven = t.driven(shape)

	return Fit{p, t, factor, p.Driven, scale}
}

// simplified returns the polynomial part of p, which is far cheaper, if it is as good.
func (t *training) simplified(p Patch) Patch {
	plain, weights := p, p.Weights
	plain.Knots, plain.Weights, plain.Driven = nil, nil, nil
	const negligible = 0.01
	work, gaps := make([]float64, p.scratch()), make([]float64, min(len(weights), 64))
	for i := range gaps {
		whole, _, _ := p.at(t.rows[i], nil, work)
		part, _, _ := plain.at(t.rows[i], nil, nil)
		gaps[i] = whole - part
	}
	if low, high := slices.Min(gaps), slices.Max(gaps); high-low < 4*negligible && p.Posts == nil {
		plain.Level += float64((low + high) / 2)
		return plain
	}
	return p
}
