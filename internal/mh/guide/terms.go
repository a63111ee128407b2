package guide

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

const (
	maxDrivers = 3 // the first rows of a warp, for which more terms are tried

	// The squared t statistic that a new term needs. Few terms have the first row
	// alone in them, so fewer pass by chance.
	evidence, firstEvidence = 14, 7
	blockEvidence           = 3 // what each term of a block adds to that
)

// trial is the value of a term at each point, as a·b − mean.
type trial struct {
	a, b []float64
	mean float64
}

type trialKey struct {
	i, j   int
	side   float64
	linear bool
}

// trial returns that of a term, which is the same for every row. If linear is set,
// a one-sided term is less its regression on its own coordinate.
func (f *rowFit) trial(t term, linear bool) trial {
	key := trialKey{t.i, t.j, t.side, linear && t.side != 0}
	if known, ok := f.trials[key]; ok {
		return known
	}
	own := f.earlier[t.i]
	made := trial{a: own, b: f.ones}
	switch {
	case key.linear:
		made.a = f.column(&t)
		linalg.AddScaled(made.a, -linalg.Weighted(made.a, own, f.weights), own)
	case t.side != 0:
		made.a = make([]float64, len(own))
		for i, v := range own {
			made.a[i] = num.Square(max(t.side*v, 0))
		}
	case t.j != none:
		made.b = f.earlier[t.j]
	}
	if !key.linear {
		made.mean = linalg.Weighted(made.a, made.b, f.weights)
	}
	f.trials[key] = made
	return made
}

// column returns the values of a term, and sets its mean.
func (f *rowFit) column(t *term) []float64 {
	made, column := f.trial(*t, false), make([]float64, len(f.ones))
	t.mean = made.mean
	return linalg.Affine(column, 1, linalg.Multiply(column, made.a, made.b), -t.mean)
}

// oneSided returns the squares of each side of the drivers.
func (f *rowFit) oneSided() (terms []term) {
	for i := range min(len(f.earlier), maxDrivers) {
		terms = append(terms, term{i: i, j: i, side: 1}, term{i: i, j: i, side: -1})
	}
	return terms
}

// bestBend returns the product that best explains the misfit, as best does.
func (f *rowFit) bestBend() (term, float64) {
	candidates := f.oneSided()
	for j := range f.earlier {
		for i := range min(j, maxDrivers) {
			candidates = append(candidates, term{i: i, j: j})
		}
		candidates = append(candidates, term{i: j, j: j})
	}
	return f.best(candidates, f.bends, linalg.Multiply(f.work[0], f.rest, f.inverse), true)
}

// bestSpread returns the term that best explains the size of the misfit, as best does.
func (f *rowFit) bestSpread() (term, float64) {
	candidates, sizes := f.oneSided(), linalg.Multiply(f.work[0], f.rest, f.rest)
	for i := range f.earlier {
		candidates = append(candidates, term{i: i, j: none})
	}
	linalg.Divide(sizes, sizes, linalg.Affine(f.work[1], 1, sizes, 4)) // bounded, so that no one point decides
	standardize(sizes, f.weights)
	return f.best(candidates, f.spreads, sizes, false)
}

// best returns the new candidate that is most surely correlated with signal, and
// its evidence over what it needs. If the row has linear terms, only the rest of
// a candidate counts.
func (f *rowFit) best(candidates, taken []term, signal []float64, linear bool) (best term, most float64) {
	for _, t := range candidates {
		if slices.ContainsFunc(taken, func(o term) bool { return o.i == t.i && o.j == t.j && o.side == t.side }) {
			continue
		}
		need := float64(evidence)
		if max(t.i, t.j) == 0 {
			need = firstEvidence
		}
		if t.side != 0 {
			need *= 1.1 // a whole square, where it does as well, is better far out
		}
		made := f.trial(t, linear)
		first, second := linalg.ProductMoments(made.a, made.b, made.mean, signal, f.weights)
		if support := f.size * num.Square(first) / need / (second + 1e-100); support > most {
			best, most = t, support
		}
	}
	return best, most
}

// couple lets all the row's slopes change with driver i, if that pays. A thin ridge that turns
// needs those terms together: each alone explains little, since the earlier coordinates are correlated.
func (f *rowFit) couple(i int) {
	design, bends := slices.Clip(f.design), slices.Clip(f.bends)
	for j := range f.earlier {
		t := term{i: min(i, j), j: max(i, j)}
		if !slices.ContainsFunc(bends, func(o term) bool { return o.i == t.i && o.j == t.j }) {
			design = append(design, f.column(&t))
			bends = append(bends, t)
		}
	}
	added := len(bends) - len(f.bends)
	if added == 0 || f.size < float64(8*len(design)) {
		return
	}
	weights, left := linalg.Multiply(f.work[0], linalg.Multiply(f.work[0], f.inverse, f.inverse), f.weights), f.work[1]
	c := linalg.Regress(linalg.Gram(design, weights).Cholesky(), design, linalg.Multiply(left, f.misfit, weights))
	copy(left, f.misfit)
	linalg.Combine(left, -1, c, design)
	if -f.size*portable.Log(linalg.Weighted(left, left, weights)) > float64(evidence+blockEvidence*added) {
		f.design, f.bends = design, bends
		f.refit()
	}
}
