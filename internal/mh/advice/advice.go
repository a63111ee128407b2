// Package advice turns what a run of cenlmc-mh has seen into warnings. Each names a
// cause and the parameters, and says what to do.
package advice

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// Run is a run so far.
type Run struct {
	*mh.Engine
	Rule    mh.StopRule
	Summary []diag.Summary // of the draws, or of the last ensemble
	Stopped string         // as in run.json
	Budget  int64          // of evaluations
	Draws   int            // that have been kept

	Approximate      bool // the draws are not exact
	WantsApproximate bool // the user would have been content with that
	Given            bool // the user gave the start
}

// Warning is one reason for doubt. Its Kind is a value of cenlmc.WarningKind.
type Warning struct{ Kind, Text string }

type list []Warning

func (l *list) add(when bool, kind, format string, args ...any) {
	if when {
		*l = append(*l, Warning{kind, fmt.Sprintf(format, args...)})
	}
}

// names lists some parameters.
func (r Run) names(axes []int) string {
	const most = 8
	var names []string
	for _, k := range axes[:min(len(axes), most)] {
		names = append(names, r.Space.Names()[k])
	}
	if len(axes) > most {
		names = append(names, fmt.Sprintf("and %d more", len(axes)-most))
	}
	return strings.Join(names, ", ")
}

// Warnings returns all that apply, the gravest first.
func (r Run) Warnings() []Warning {
	var l list
	r.flaw(&l)
	if r.noise(&l); r.Findings.Flaw.Kind != search.Sound {
		return l
	}
	failed := r.ending(&l)
	r.modes(&l)
	r.constants(&l)
	r.shape(&l, failed)
	r.shelves(&l)
	r.tails(&l)
	l.add(r.Draws > 0 && r.Weighs() && !failed && r.Evidence.Doubtful(), "evidence",
		"the evidence rests on a few heavy importance weights, so its error bar is not to be trusted. This does not touch the draws. "+
			"If you need the evidence, raise --ess, and compare several seeds.")
	l.add(r.Space.Dim() > surrogate.MaxDim && !r.Model.HasGradient() && r.Stopped != "converged", "size",
		"without a gradient cenlmc-mh works well up to about %d parameters, and this model has %d. Unless its posterior is nearly normal, "+
			"expect millions of evaluations, or no convergence. Give the model a gradient.", surrogate.MaxDim, r.Space.Dim())
	l.add(r.Failed > 0, "start", "%d particles of --init had no finite log density, and were left out. "+
		"Check that its columns are in the order of the parameters.", r.Failed)
	l.add(!r.Adapt && !r.Given, "start", "with --warmup 0 the draws include the particles' way from their start, which biases the summary and the evidence. "+
		"Leave --warmup out, or give --init draws from the posterior.")
	return l
}

// flaw speaks of a density that cannot be sampled.
func (r Run) flaw(l *list) {
	flaw := r.Findings.Flaw
	l.add(flaw.Kind == search.Improper, "improper", "the density does not fall off in %s, so the posterior seems to be improper and the "+
		"draws mean nothing. %s", r.names(flaw.Axes), r.properCure(flaw.Axes))
	l.add(flaw.Kind == search.Unidentified, "unidentified", "the density does not fall off along a ridge in %s: the model fixes only a "+
		"combination of them, so they are not identified and the draws mean nothing. Drop one of them, add proper priors, or centre the "+
		"covariates.", r.names(flaw.Axes))
	if flaw.Kind == search.Coarse {
		l.add(true, "precision", "the log density is about %.3g at its peak, which is too large for float64: it moves in steps of a nat or so, "+
			"and the posterior's shape is lost. Take the constant out of it before the terms are added.", -r.Findings.SuspectF)
	}
}

func (r Run) noise(l *list) {
	const slight = 0.02 // an sd that moves no answer
	l.add(r.Findings.Noise > slight, "noisy", "the log density is noisy: at one point its values have an sd of %.2g. That biases the draws, "+
		"and above about 1 the particles stick. Fix the seed of the model's random numbers for each call, or give it more samples.", r.Findings.Noise)
}

// modes speaks of modes that may be missing, and of those that are mirror images.
func (r Run) modes(l *list) {
	var swapped []int
	for _, m := range r.Findings.Mirrors {
		for _, pair := range m.Swaps {
			swapped = append(swapped, pair[:]...)
		}
	}
	slices.Sort(swapped)
	sampled := "Every labelling is sampled, so a parameter's mean is an average over them."
	if r.Findings.Crowded {
		sampled = "There are too many labellings to sample them all, so the summary and the evidence are of only some."
	}
	l.add(swapped != nil && r.Separate(), "labels", "the labels of %s can be swapped with no change in the density. %s To keep one, make one of these "+
		"vectors `ordered`.", r.names(slices.Compact(swapped)), sampled)

	cure := "Run again with --search thorough, narrow the bounds, or give --init particles in every mode."
	if r.Effort == search.Thorough {
		cure = "Narrow the bounds, remove any symmetry, or give --init particles in every mode."
	}
	if axes := r.Missing(); axes != nil && (!r.Findings.Crowded || swapped == nil) {
		l.add(true, "missing-modes", "the search was still finding modes when it stopped, mostly along %s, so some are probably missing. %s",
			r.names(axes), cure)
	}
	l.add(r.Settled.Moving != nil && r.Settled.Exhausted(), "improper", "the warm-up reached its limit while the particles were still moving, most of all in %s. The "+
		"posterior may be improper: add a proper prior or bounds.", r.names(r.Settled.Moving))
}

// shape names what about the posterior is hard. Only a funnel is worth saying of a run that converged.
func (r Run) shape(l *list, failed bool) {
	if neck := r.Findings.Neck; neck != nil && (failed || r.Unfolding.Funnel == nil) {
		const harm = "and the draws may miss its neck, which biases %[1]s and what it scales. "
		l.add(!r.Findings.Inverted, "funnel", "the density rises into a funnel as %[1]s shrinks, "+harm+
			"Write the model in non-centred form: in place of x ~ normal(mu, %[1]s), sample z ~ normal(0, 1) and use mu + %[1]s*z.", r.names(neck))
		l.add(r.Findings.Inverted, "funnel", "the density rises into a funnel as %[1]s grows, "+harm+
			"If %[1]s multiplies parameters z, the data fix only the products: use the centred form, with x ~ normal(0, %[1]s) in place "+
			"of %[1]s*z, or give %[1]s a tighter prior. If it is the precision of some x, sample z ~ normal(0, 1) and use z/sqrt(%[1]s).", r.names(neck))
		return
	}
	if !failed || !r.slow() {
		return
	}
	ridge, pressed, piled := r.Ridge(), r.Pressed(), r.Piled()
	l.add(len(ridge) > 1, "unidentified", "the posterior is a long, thin ridge in %s: the data fix only a combination of them. Make that "+
		"combination a parameter, or drop one of them.", r.names(ridge))
	l.add(pressed != nil, "constraint", "much of the mass lies against a constraint on %s. Write the constraint with lower, upper or ordered, "+
		"and not as -inf, or change to parameters that meet it by themselves.", r.names(pressed))
	l.add(piled != nil, "constraint", "much of the mass of %s is spread over many decades of the distance to a bound, which slows the run. "+
		"Raise the small shape or concentration of the prior, or move the bound inwards.", r.names(piled))
}

// slow reports whether the particles mix slowly. A run that was merely short has no cause to be named.
func (r Run) slow() bool {
	const long = 10 // an autocorrelation time
	return r.Settled.Time > long || r.Draws > 0 && slices.ContainsFunc(r.Summary, func(p diag.Summary) bool {
		return float64(r.Draws*r.Rule.Particles) > long*min(p.ESSBulk, p.ESSTail)
	})
}

func (r Run) tails(l *list) {
	const leastKurtosis, loose = 30, 0.05 // the relative error of an sd that the stop rule has given up on
	var heavy []int
	for k, p := range r.Summary {
		unsure := r.Stopped == "converged" && p.Kurtosis > leastKurtosis && p.Kurtosis-1 > 4*loose*loose*p.ESSSD
		if unsure || mh.HeavyTailed(p.SD, p.Q05, p.Q95, p.Kurtosis) && (r.Draws > 0 || r.Approximate) {
			heavy = append(heavy, k)
		}
	}
	l.add(heavy != nil, "heavy-tails", "a few far draws decide the mean and the sd of %s, so those and the error bar are not reliable. "+
		"Read the quantiles, or raise --ess.", r.names(heavy))
}
