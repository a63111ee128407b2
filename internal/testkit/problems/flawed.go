package problems

import (
	"math"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// Flawed returns the cases that cannot be sampled, and must end with the right warning.
// No parameter has a name that a warning could use as a word.
func Flawed() []Case {
	rng := simulator(19)
	doses := times(rng, 24, 0.1, 0.02)
	var ys []float64
	for i, dose := range doses {
		ys = append(ys, 1+2*dose+0.7*float64(i%2)+0.5*rng.NormFloat64())
	}
	// fit is the likelihood of a line with an intercept for each of two groups.
	fit := func(slope, even, odd float64) (total float64) {
		for i, y := range ys {
			total += gauss(y, [2]float64{even, odd}[i%2]+slope*doses[i], 0.5)
		}
		return total
	}
	sound := func(x []float64) float64 { return fit(x[0], x[1], x[2]) }
	improper := []cenlmc.WarningKind{cenlmc.WarnImproper}
	ridge := []cenlmc.WarningKind{cenlmc.WarnImproper, cenlmc.WarnUnidentified}
	flawed := func(name string, params []string, kinds []cenlmc.WarningKind, culprits []string, density func([]float64) float64) Case {
		c := Case{Problem: Problem{Name: name, Density: density}, LogZ: math.NaN(), Warnings: kinds, Culprits: culprits}
		for _, param := range params {
			c.Params = append(c.Params, target.Parameter{Name: param})
		}
		return c
	}
	line := []string{"b_dose", "b_even", "b_odd"}

	// A level of a factor has no data.
	empty := flawed("empty-level", []string{"b_dose", "b_even", "b_unseen", "b_odd"}, improper, []string{"b_unseen"},
		func(x []float64) float64 { return fit(x[0], x[1], x[3]) })

	// A clinic saw no events, so its log rate can fall without end.
	none := flawed("no-events", []string{"log_rate1", "log_rate2", "log_rate3"}, improper, []string{"log_rate2"},
		func(x []float64) (total float64) {
			for k, events := range []float64{14, 0, 6} {
				total += events*x[k] - 10*math.Exp(x[k])
			}
			return total
		})

	// The data show no decay, so the lifetime can grow without end.
	stable := flawed("no-decay", []string{"n_0", "t_life"}, improper, []string{"t_life"}, func(x []float64) (total float64) {
		for i, y := range ys {
			total += gauss(y-2*doses[i], x[0]*math.Exp(-doses[i]/x[1]), 0.6)
		}
		return total
	})
	stable.Params[1].Lower = new(0.0)

	// An intercept beside an indicator for each group.
	trap := flawed("dummy-trap", []string{"b_dose", "b_even", "b_odd", "b_all"}, ridge, []string{"b_even", "b_odd", "b_all"},
		func(x []float64) float64 { return fit(x[0], x[1]+x[3], x[2]+x[3]) })

	// One covariate twice, in two units.
	twice := flawed("two-units", []string{"b_inch", "b_even", "b_odd", "b_mm"}, ridge, []string{"b_inch", "b_mm"},
		func(x []float64) float64 { return fit(x[0]+25.4*x[3], x[1], x[2]) })

	noisy := flawed("simulated-likelihood", line, []cenlmc.WarningKind{cenlmc.WarnNoisy}, nil, sound)
	noisy.noise = 1.5

	// The values of f are 128 apart.
	huge := flawed("huge-constant", line, []cenlmc.WarningKind{cenlmc.WarnPrecision}, nil,
		func(x []float64) float64 { return sound(x) - 1e18 })

	return []Case{empty, none, stable, trap, twice, noisy, huge}
}
