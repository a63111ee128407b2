package guide

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Sample is what a Guide is fitted to. All of it is finite.
type Sample struct {
	Dim      int
	Points   []float64 // a row each
	Energies []float64 // minus the log of the target's density at each, up to a constant
	Weights  []float64 // positive
	Size     float64   // the number of independent draws that it is worth

	// The energies may show that the target reaches beyond the points. That is
	// so until they have settled, or because a wall keeps them in.
	Settled bool
	Caution float64 // the least share of the Guide that goes by the points alone
}

// The guard is one more component, as wide as the whole sample and with heavy
// tails, so that q is not far below the target where the sample is thin.
const (
	guardWeight = 0.04
	guardNu     = 3
	guardWidth  = 1.3
)

// The flare is wide in the warp's first coordinate alone. A warp is least right
// where that is extreme, and those places are often too narrow for the guard.
const flareWeight, flareWidth = 0.2, 1.8

// A misfit is the variance of log(target/q) over the sample. goodMisfit is not
// worth lowering.
const goodMisfit = 0.015

// maxCurvedDim is the dimension above which no sample is large enough for more than one t.
const maxCurvedDim = 100

// Normal returns the Guide of a normal law with this mean and Cholesky factor.
func Normal(mean []float64, factor linalg.Triangle) *Guide {
	w, core := make(warp, len(mean)), blankStudent(len(mean), tails[0])
	core.weight, core.factor = 1-guardWeight, linalg.NewTriangle(len(mean))
	for k, from := range factor {
		w[k] = row{axis: k, spread: 1, mean: mean[k], sd: math.Sqrt(linalg.Dot(from, from))}
		linalg.AddScaled(core.factor[k], 1/w[k].sd, from)
	}
	core.refresh()
	return newGuide(w, []student{core, asGuard(core.clone())})
}

func asGuard(s student) student {
	s.weight, s.nu = guardWeight, min(s.nu, guardNu)
	s.widen(guardWidth)
	return s
}

// Fit returns the Guide with the least misfit that it finds. It tries the simple
// ones first, and stops when one is good.
func Fit(s Sample) *Guide {
	w := newWarper(newCloud(s.Dim, s.Points, s.Weights, max(s.Size, 1)))
	linear := newDraft(w.fit(false), s)
	if linear.misfit() < goodMisfit || s.Dim > maxCurvedDim {
		return linear.finish(s.Caution)
	}
	drafts := []*draft{linear}
	if curved := curvedDraft(w, s); curved != nil {
		if curved.misfit() < 0.6*linear.misfit() && curved.misfit() < 0.5 {
			drafts[0] = curved
		} else if curved.misfit() < 0.9*linear.misfit() {
			drafts = append(drafts, curved)
		}
	}
	best := drafts[0]
	for _, d := range drafts {
		if d.misfit() >= goodMisfit {
			d.take(fitMixture(d.mixture))
		}
		if d.misfit() < best.misfit() {
			best = d
		}
		if slices.ContainsFunc(d.mixture.share, d.mixture.isolates) {
			break // one warp for separate modes fits the larger and distorts the rest
		}
	}
	return best.finish(s.Caution)
}

// curvedDraft returns the best draft with a curved warp, or nil if no term pays.
func curvedDraft(w *warper, s Sample) *draft {
	f := w.fit(true)
	if f.terms == 0 {
		return nil
	}
	plain := newDraft(f, s)
	if w = w.faded(f.warp); w != nil {
		// It is the safer of the two far out, where the misfit sees little.
		if faded := newDraft(w.fit(true), s); faded.misfit() < 1.2*plain.misfit() {
			return faded
		}
	}
	return plain
}

// draft is a Guide in the making: a warp, a mixture that is fitted to the warped
// points, and a normal that is fitted to their energies.
type draft struct {
	warp     warp
	energies []float64 // of the warped points

	mixture                     *em
	guard, normal               student
	mixtureMisfit, normalMisfit float64
}

// newDraft starts with a mixture of one.
func newDraft(f fitted, s Sample) *draft {
	d := &draft{warp: f.warp, energies: slices.Clone(s.Energies)}
	linalg.AddScaled(d.energies, 1, f.logDets)
	d.normal, d.normalMisfit = fitNormal(f.image, d.energies)
	d.take(fitSingle(f.image))
	d.guard = d.mixture.mixture[0].clone()
	if s.Settled && d.normalMisfit < d.mixtureMisfit {
		// A variance does not see the part of the normal that is behind a wall. Its likelihood does.
		d.normal.refresh()
		alone := newEM(f.image, []student{d.normal})
		alone.expect()
		chance := 2 * overfit(s.Dim, f.image.size) / f.image.size
		d.normalMisfit += float64(2 * max(d.mixture.likelihood-alone.likelihood-chance, 0))
	}
	return d
}

func (d *draft) take(mixture *em) {
	residuals := slices.Clone(d.energies)
	linalg.AddScaled(residuals, 1, mixture.logs)
	d.mixture, d.mixtureMisfit = mixture, variance(residuals, mixture.weights)
}

func (d *draft) misfit() float64 { return math.Min(d.mixtureMisfit, d.normalMisfit) }

// finish weighs the components. The normal counts only if it fits better than the mixture.
func (d *draft) finish(caution float64) *Guide {
	all, share := d.mixture.mixture, 1.0
	if d.normalMisfit < d.mixtureMisfit {
		share = max(d.normalMisfit/(d.normalMisfit+d.mixtureMisfit), caution, 0.02)
	}
	for k := range all {
		// A small component is proposed more often than it is due, so that particles
		// which reach it can leave, and it is not forgotten.
		all[k].weight = share * (float64(0.9*all[k].weight) + 0.1/float64(len(all)))
	}
	if d.normal.weight = 1 - share; share < 1 {
		all = append(all, d.normal)
	}
	rest := 1 - guardWeight
	flared := d.warp.drives(0) && d.misfit() >= goodMisfit
	if flared {
		rest -= flareWeight
	}
	for k := range all {
		all[k].weight *= rest
		all[k].refresh()
	}
	if flare := d.guard.clone(); flared {
		flare.weight = flareWeight
		flare.factor[0][0] *= flareWidth
		flare.refresh()
		all = append(all, flare)
	}
	return newGuide(d.warp, append(all, asGuard(d.guard)))
}
