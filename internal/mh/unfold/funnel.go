package unfold

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Funnel non-centres a hierarchy. Given its scale u, the other coordinates are taken
// to be normal, with a precision A·t + B in which t = exp(Rate·(u − Top)). That is
// exact if groups and data are normal. In coordinates y where A and B are both
// diagonal, the Funnel takes off the mean of each, and divides by its sd.
type Funnel struct {
	Axis      int
	Top, Rate float64
	Boxed     bool    `json:",omitempty"` // u is the logit of a log scale, so t is exponential in the share of its box
	Floor     float64 `json:",omitempty"` // the scale has a positive lower bound, and is in proportion to Floor + exp(u)

	Mean     []float64       // at the top,
	Factor   linalg.Triangle // with the covariance there; Axis is apart, with variance 1
	Rotation [][]float64     // from the coordinates that it whitens to y
	Shares   []float64       // the diagonal of A; that of B is 1 less this
	Pulls    []float64       // the mean of y times its precision, over t − 1
}

// law returns the mean and the precision of y_i.
func (f *Funnel) law(i int, t float64) (mean, precision float64) {
	precision = 1 + float64(f.Shares[i]*(t-1))
	return f.Pulls[i] * (t - 1) / precision, precision
}

// level returns that in which log t is linear.
func (f *Funnel) level(u float64) float64 {
	if f.Boxed {
		return 1 / (1 + portable.Exp(-u))
	}
	if f.Floor > 0 {
		return portable.Log(f.Floor + portable.Exp(u))
	}
	return u
}

// below returns the u whose level is a step from the top's.
func (f *Funnel) below(step float64) float64 {
	if f.Boxed {
		share := f.level(f.Top) + step
		return portable.Log(share / (1 - share))
	}
	if f.Floor > 0 {
		return portable.Log(portable.Exp(f.level(f.Top)+step) - f.Floor)
	}
	return f.Top + step
}

// depth returns t. It is NaN so deep in the neck that rounding would show.
func (f *Funnel) depth(u float64) float64 {
	const deepest = 32
	if log := f.Rate * (f.level(u) - f.level(f.Top)); log < deepest {
		return portable.Exp(log)
	}
	return math.NaN()
}

func (f *Funnel) forward(v, u []float64) float64 {
	white, t, logDet := slices.Clone(u), f.depth(u[f.Axis]), -f.Factor.LogDet()
	portable.AddScaled(white, -1, f.Mean)
	f.Factor.Solve(white)
	for i, row := range f.Rotation {
		mean, precision := f.law(i, t)
		v[i], logDet = (portable.Dot(row, white)-mean)*math.Sqrt(precision), logDet+float64(portable.Log(precision)/2)
	}
	return logDet
}

func (f *Funnel) inverse(u, v []float64) {
	t := f.depth(v[f.Axis] + f.Top)
	clear(u)
	for i, row := range f.Rotation {
		mean, precision := f.law(i, t)
		portable.AddScaled(u, mean+v[i]/math.Sqrt(precision), row)
	}
	f.Factor.Apply(u)
	portable.AddScaled(u, 1, f.Mean)
}
