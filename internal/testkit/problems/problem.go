// Package problems has the targets on which cenlmc-mh is tested and measured.
package problems

import (
	"math"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// Problem is a target with no gradient, and what is known of its answer.
type Problem struct {
	Name     string
	Params   []target.Parameter
	Density  func(x []float64) float64 // its log
	Mean, SD []float64                 // nil if they are not known
}

// Dim returns the number of parameters.
func (p Problem) Dim() int { return len(p.Params) }

// LogProb returns the log density.
func (p Problem) LogProb(x []float64) float64 { return p.Density(x) }

// Parameters returns the bounds.
func (p Problem) Parameters() []target.Parameter { return p.Params }

// Errors returns the largest error of a mean, in true standard deviations, and
// the largest relative error of a standard deviation. A NaN gives NaN.
func (p Problem) Errors(mean, sd []float64) (ofMean, ofSD float64) {
	for k := range p.Mean {
		ofMean = max(ofMean, math.Abs(mean[k]-p.Mean[k])/p.SD[k])
		ofSD = max(ofSD, math.Abs(sd[k]/p.SD[k]-1))
	}
	return ofMean, ofSD
}

// bounds makes a parameter of each letter: r is real, p is positive, and u is in (0, 1).
func bounds(letters string) []target.Parameter {
	params := make([]target.Parameter, len(letters))
	for k, letter := range letters {
		if letter != 'r' {
			params[k].Lower = new(0.0)
		}
		if letter == 'u' {
			params[k].Upper = new(1.0)
		}
	}
	return params
}

// normal and cauchy are log densities, up to a constant.
func normal(x, mean, sd float64) float64 { return -num.Square((x-mean)/sd)/2 - math.Log(sd) }
func cauchy(x, scale float64) float64    { return -math.Log1p(num.Square(x / scale)) }

func logAddExp(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }

// Moments returns the means and the standard deviations of a result.
func Moments(r *cenlmc.Result) (mean, sd []float64) {
	for _, s := range r.Summary {
		mean, sd = append(mean, s.Mean), append(sd, s.SD)
	}
	return mean, sd
}
