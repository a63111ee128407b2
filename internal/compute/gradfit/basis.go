package gradfit

import (
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// trendKind says which terms a trend has.
type trendKind int

const (
	noTrend   trendKind = iota
	separable           // a quartic in each coordinate
	coupled             // that, and the products of pairs
	cubic               // those, and the products of triples
)

// unknowns counts the coefficients of a trend.
func (k trendKind) unknowns(dim int) int {
	pairs := dim * (dim + 1) / 2
	return [...]int{0, 1 + 4*dim, 1 + 3*dim + pairs, 1 + 3*dim + pairs + pairs*(dim+2)/3}[k]
}

// basis lists products of Hermite polynomials, which are orthogonal under a
// normal law. The variables are the y_a, and after them the z_a.
type basis struct {
	// terms[t] has a factor for each variable of term t. Term 0 is the constant.
	terms  [][]factor
	fitted []int // the terms that have a coefficient; the others only lead to these
}

// factor says that a term's derivative by a variable is power times an earlier term.
type factor struct{ variable, power, lower int }

func newBasis(kind trendKind, dim int) (b basis) {
	if kind == noTrend {
		return b
	}
	index := map[string]int{}
	var find func(variables ...int) int // which come in order, each as often as its power
	find = func(variables ...int) int {
		key := fmt.Sprint(variables)
		if t, ok := index[key]; ok {
			return t
		}
		var factors []factor
		for at, v := range variables {
			if at > 0 && v == variables[at-1] {
				factors[len(factors)-1].power++
			} else {
				factors = append(factors, factor{v, 1, find(slices.Concat(variables[:at], variables[at+1:])...)})
			}
		}
		index[key], b.terms = len(b.terms), append(b.terms, factors)
		return index[key]
	}
	fit := func(variables ...int) { b.fitted = append(b.fitted, find(variables...)) }
	fit()
	for first := range dim {
		z := dim + first
		fit(first)
		fit(z, z, z)
		fit(z, z, z, z)
		if kind == separable {
			fit(z, z)
		}
		for second := first; kind >= coupled && second < dim; second++ {
			fit(first, second)
			for third := second; kind == cubic && third < dim; third++ {
				fit(first, second, third)
			}
		}
	}
	return b
}

// A table serves this many points at a time.
const (
	tableVectors = 8
	tablePoints  = tableVectors * simd.VectorLanes
)

// column has a number for each point of a table.
type column [tableVectors]simd.Vector

func (c *column) at(i int) *float64 { return &c[i/simd.VectorLanes][i%simd.VectorLanes] }

// table holds the terms of a basis at some points.
type table struct {
	*basis
	kernels           simd.Algebra
	variables, slopes []column
	values            []column // of each term
	sum               column
	scratch           simd.Vector
}

func newTable(b *basis, dim int, level simd.Level) *table {
	return &table{
		basis: b, kernels: level.Algebra(),
		variables: make([]column, 2*dim), slopes: make([]column, 2*dim), values: make([]column, len(b.terms)),
	}
}

// load evaluates the terms at the sites from lo to hi. They are 0 in the places left over.
func (t *table) load(s *sites, lo, hi int) {
	dim := len(t.variables) / 2
	clear(t.variables)
	t.values[0] = column{}
	for i := range hi - lo {
		*t.values[0].at(i) = 1
		for a := range dim {
			*t.variables[a].at(i), *t.variables[dim+a].at(i) = s.y[(lo+i)*dim+a], s.z[(lo+i)*dim+a]
		}
	}
	// He_n(v) = v·He_(n−1)(v) − (n−1)·He_(n−2)(v)
	for term := 1; term < len(t.terms); term++ {
		f := t.terms[term][0]
		t.kernels.Multiply(t.values[term][:], t.values[f.lower][:], t.variables[f.variable][:])
		if f.power > 1 {
			t.add(&t.values[term], float64(1-f.power), t.terms[f.lower][0].lower)
		}
	}
}

// add adds a multiple of a term to dst.
func (t *table) add(dst *column, by float64, term int) {
	t.scratch = simd.Vector{by, by, by, by, by, by, by, by}
	t.kernels.AddScaled(dst[:], t.values[term][:], &t.scratch)
}

// combine sets sum to the polynomial with these coefficients.
func (t *table) combine(coefficients []float64) {
	t.sum = column{}
	for n, term := range t.fitted {
		t.add(&t.sum, coefficients[n], term)
	}
}

// differentiate sets slopes to its derivative by each variable.
func (t *table) differentiate(coefficients []float64) {
	clear(t.slopes)
	for n, term := range t.fitted {
		for _, f := range t.terms[term] {
			t.add(&t.slopes[f.variable], float64(f.power)*coefficients[n], f.lower)
		}
	}
}

// inner returns the sum over the points of a term times c.
func (t *table) inner(term int, c *column) float64 {
	v := &t.scratch
	t.kernels.Dot(v, t.values[term][:], c[:])
	return (v[0] + v[1] + (v[2] + v[3])) + (v[4] + v[5] + (v[6] + v[7]))
}
