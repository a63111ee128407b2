package diag

import "math"

// Summary describes the draws of one parameter. What cannot be computed is NaN:
// every ESS and R-hat of fewer than four draws or of a constant, and everything
// if a value was not finite.
type Summary struct {
	Mean, SD               float64
	Q05, Q50, Q95          float64
	MCSE                   float64 // the Monte Carlo standard error of Mean
	ESSBulk, ESSTail, RHat float64

	Mixing
}

// Mixing is what a stop rule needs to know of one parameter.
type Mixing struct {
	ESSMean float64 // of the values: ArviZ's method "mean"
	ESSSD   float64 // of their squared deviations: ArviZ's method "sd"

	// NestedRHat compares groups of chains that started close together, and the
	// two halves of the run. Chains that have converged give about 1 + 4/ESS +
	// (τ/n)²/4 after n draws with autocorrelation time τ, where RHat gives
	// 1 + τ/n however many chains there are.
	NestedRHat float64

	// Kurtosis is 3 for a normal. The relative error of SD is √((Kurtosis − 1)/(4·ESSSD)).
	Kurtosis float64
}

// Summarize describes each parameter.
func (t *Trace) Summarize() []Summary {
	summaries := make([]Summary, t.dim)
	a := newAnalysis(t)
	for k := range summaries {
		s := &summaries[k]
		a.load(k)
		a.measureMoments()
		a.measureRanks()
		s.Mean, s.SD = t.moments.meanSD(k, float64(t.shape.Draws)*float64(t.particles))
		s.Q05, s.Q50, s.Q95 = a.quantiles[0], a.quantiles[1], a.quantiles[2]
		s.ESSBulk, s.ESSTail = a.wholeESS(ofRanks), min(a.wholeESS(ofLowTail), a.wholeESS(ofHighTail))
		s.RHat, s.Mixing = a.rHat, a.mixing()
		switch {
		case s.SD == 0 || math.IsNaN(s.SD):
			s.MCSE = s.SD
		case t.shape.Draws == 1:
			s.MCSE = s.SD / math.Sqrt(float64(t.particles))
		case t.shape.Draws < minDraws:
			s.MCSE = a.sdOfChainMeans() / math.Sqrt(float64(t.particles))
		default:
			s.MCSE = s.SD / math.Sqrt(s.ESSMean)
		}
	}
	return summaries
}

// Mixing returns that part of Summarize, in a fraction of its time: it ranks nothing.
func (t *Trace) Mixing() []Mixing {
	mixing := make([]Mixing, t.dim)
	a := newAnalysis(t)
	for k := range mixing {
		a.load(k)
		a.measureMoments()
		mixing[k] = a.mixing()
	}
	return mixing
}
