package formula

import (
	"fmt"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// MaxCovariance is the limit on the rows of a covariance, which take cubic time to factor.
const MaxCovariance = 5000

// multiNormal is multi_normal(y, mu, Sigma). If y is a matrix, it is the sum over its rows.
func (t *translator) multiNormal(s *scope, at ast.Node, trees []ast.Node) *node {
	if len(trees) != 3 {
		s.fail(at, "multi_normal is called with %d arguments; write multi_normal(y, mu, Sigma), with the value first", len(trees))
	}
	y, mu, sigma := t.numbers(s, trees[0]), t.vector(s, trees[1]), t.numbers(s, trees[2])
	n := y.size
	if y.columns > 0 {
		n = y.columns
	} else if y.scalar() {
		n = mu.size
	}
	name := "the covariance"
	if identifier, ok := trees[2].(*ast.IdentifierNode); ok {
		name += " " + identifier.Value
	}
	switch {
	case y.columns > 0 && !y.constant():
		s.fail(trees[0], "a matrix of values cannot depend on the parameters; write a term for each row")
	case !mu.scalar() && mu.size != n:
		s.fail(at, "the value has %d elements, and the mean has %d", n, mu.size)
	case sigma.columns > 0 && (sigma.columns != n || sigma.size != n*n):
		s.fail(trees[2], "%s is %d by %d, and must be %d by %d", name, sigma.size/sigma.columns, sigma.columns, n, n)
	case sigma.size != n*n:
		s.fail(trees[2], "%s has %d numbers, and must be a matrix of %d by %d; for independent errors write sum(normal(y, mu, sigma))", name, sigma.size, n, n)
	case n > MaxCovariance:
		s.fail(trees[2], "%s has more than the limit of %d rows", name, MaxCovariance)
	}
	factor := t.apply(opCholesky, n*n, sigma)
	if t.checkMemory(); sigma.constant() {
		if fault := covarianceFault(sigma.value, factor.value, n); fault != "" {
			s.fail(trees[2], "%s is not %s", name, fault)
		}
	}
	constant, definite := t.normalisation(factor, n)
	density := func(y *node) *node {
		z := t.apply(opWhiten, n, t.sub(y, mu), factor)
		return t.where(definite, t.add(t.mul(t.number(-0.5), t.dot(z, z)), constant), t.number(math.Inf(-1)))
	}
	if y.columns == 0 {
		return density(y)
	}
	var terms []*node
	if !sigma.constant() {
		for row := range slices.Chunk(y.value, n) {
			terms = append(terms, density(&node{size: n, value: row}))
			t.checkMemory()
		}
		return t.sum(t.concat(terms))
	}
	// The rows enter through their mean, and their scatter about it, which is constant.
	mean, scatter := meanAndScatter(y.value, factor.value, n)
	return t.add(t.mul(t.number(float64(y.size/n)), density(&node{size: n, value: mean})), t.number(-scatter/2))
}

// normalisation returns the log density at the mean, and whether the covariance
// that was factored is positive definite.
func (g *graph) normalisation(factor *node, n int) (constant, definite *node) {
	places := make([]float64, n)
	for i := range places {
		places[i] = float64(i*n + i + 1)
	}
	diagonal := g.apply(opGather, n, factor, &node{size: n, value: places})
	constant = g.sub(g.number(float64(n)*logNormalPDF(0)), g.sum(g.log(diagonal)))
	return constant, infixOperators[">"].build(g, []*node{g.slice(diagonal, n-1, 1), g.number(0)})
}

// meanAndScatter returns the mean of the rows, and the sum of their squared
// Mahalanobis distances from it.
func meanAndScatter(rows, factor []float64, n int) (mean []float64, scatter float64) {
	mean, z := make([]float64, n), make([]float64, n)
	for row := range slices.Chunk(rows, n) {
		addScaled(mean, float64(n)/float64(len(rows)), row)
	}
	for row := range slices.Chunk(rows, n) {
		copy(z, row)
		addScaled(z, -1, mean)
		solveLower(z, factor)
		scatter += portable.Dot(z, z)
	}
	return mean, scatter
}

// covarianceFault says what sigma is not, and why, or returns "".
func covarianceFault(sigma, factor []float64, n int) string {
	for i := range n {
		for j := range i {
			if !symmetricAt(sigma, n, i, j) {
				return fmt.Sprintf("symmetric: row %d, column %d is %v, and row %d, column %d is %v", i+1, j+1, sigma[i*n+j], j+1, i+1, sigma[j*n+i])
			}
		}
	}
	for i := range n {
		if !(factor[i*n+i] > 0) {
			return fmt.Sprintf("positive definite, as its first %d rows and columns show; if it is singular, drop a datum or add to its diagonal", i+1)
		}
	}
	return ""
}
