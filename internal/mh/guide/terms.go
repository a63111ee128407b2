package guide

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

const (
	maxDrivers = 3 // the first rows of a warp, for which more terms are tried

	// The squared t statistic that a new term needs. Few terms have the first row
	// alone in them, so fewer pass by chance.
	evidence, firstEvidence = 14, 7
)

// column stores the values of a term in dst, and sets its mean.
func (f *rowFit) column(dst []float64, t *term) []float64 {
	other := f.ones
	if t.j != none {
		other = f.earlier[t.j]
	}
	linalg.Multiply(dst, f.earlier[t.i], other)
	for i := 0; t.side != 0 && i < len(dst); i++ {
		dst[i] = num.Square(max(t.side*f.earlier[t.i][i], 0))
	}
	t.mean = linalg.Dot(dst, f.weights)
	linalg.AddScaled(dst, -t.mean, f.ones)
	return dst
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
	return f.best(candidates, f.bends, linalg.Multiply(make([]float64, len(f.ones)), f.rest, f.inverse), true)
}

// bestSpread returns the term that best explains the size of the misfit, as best does.
func (f *rowFit) bestSpread() (term, float64) {
	candidates, sizes := f.oneSided(), make([]float64, len(f.ones))
	for i := range f.earlier {
		candidates = append(candidates, term{i: i, j: none})
	}
	for i, r := range f.rest {
		sizes[i] = num.Square(r) / (4 + num.Square(r)) // bounded, so that no one point decides
	}
	standardize(sizes, f.weights)
	return f.best(candidates, f.spreads, sizes, false)
}

// best returns the new candidate that is most surely correlated with signal, and
// its evidence over what it needs. If the row has linear terms, only the rest of
// a candidate counts.
func (f *rowFit) best(candidates, taken []term, signal []float64, linear bool) (best term, most float64) {
	work := linalg.Table(3, len(signal))
	once := linalg.Multiply(work[0], signal, f.weights)
	twice := linalg.Multiply(work[1], signal, once)
	for _, t := range candidates {
		if slices.ContainsFunc(taken, func(o term) bool { return o.i == t.i && o.j == t.j && o.side == t.side }) {
			continue
		}
		column := f.column(work[2], &t)
		if linear && t.side != 0 {
			linalg.AddScaled(column, -linalg.Regress(linalg.Triangle{{1}}, f.earlier[t.i:t.i+1], column, f.weights)[0], f.earlier[t.i])
		}
		need := float64(evidence)
		if max(t.i, t.j) == 0 {
			need = firstEvidence
		}
		if t.side != 0 {
			need *= 1.1 // a whole square, where it does as well, is better far out
		}
		support := f.size * num.Square(linalg.Dot(once, column)) / need
		if support /= linalg.Dot(twice, linalg.Multiply(column, column, column)) + 1e-100; support > most {
			best, most = t, support
		}
	}
	return best, most
}
