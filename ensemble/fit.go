package ensemble

import "fmt"

// FitTask asks for a local model of f at each query, by weighted least squares
// on the nearest of a set of points where f is known.
//
// The neighbours of a query are the Neighbors points with the smallest finite
// Dist2, ties going to the lower index. At distance r the squared misfit of a
// neighbour has the weight 1/(r/Radius + FitSoftening)².
type FitTask struct {
	Points, Values []float64 // the known points, and f at each; all finite
	Queries        []float64

	// QueryValues is f at each query. With it the model passes through that
	// value, and points at Dist2 0 from the query are not neighbours. If it is
	// nil, the value is one more unknown.
	QueryValues []float64

	Neighbors int
	Quadratic bool // fit the d(d+1)/2 quadratic terms as well as the d linear ones
}

const (
	// FitSoftening bounds the weight of a very near neighbour.
	FitSoftening = 0.05
	// SingularPivot is the Pivot at and below which a fit is singular.
	SingularPivot = 1e-10
	// MaxFitUnknowns is the most that a fit may have: enough for a quadratic in 50 dimensions.
	MaxFitUnknowns = 1326
	// MaxFitNeighbors bounds the work on one query.
	MaxFitNeighbors = 8192
)

// FitResult receives the fits, a row for each query. The caller allocates it.
//
// A fit fails if it is singular, if it overflows, or if the query has fewer than
// Neighbors neighbours, when its Radius is +Inf. It then has Pivot 0, Residual
// +Inf, and zeros in Gradient, Value and Hessian. No result is ever NaN.
type FitResult struct {
	Gradient []float64
	Value    []float64 // the model at the query; may be nil
	Hessian  []float64 // d×d for each query; may be nil

	Radius   []float64 // the distance to the farthest neighbour
	Residual []float64 // the weighted root mean square misfit, in units of f

	// Pivot is the least Cholesky pivot, before its square root, of the normal
	// equations scaled to a unit diagonal: 1 for orthogonal terms, and near 0
	// when one term is almost a combination of the others.
	Pivot []float64
}

// Fitter does the neighbour search and the small solves of cenlmc-fit and
// cenlmc-mh, in Config.Dim dimensions. It ignores the loaded ensemble. The fit
// at a query does not depend, to the bit, on threads or on the other queries.
type Fitter interface {
	Fit(task FitTask, result FitResult) error
}

// Unknowns returns the number of coefficients of each fit.
func (t FitTask) Unknowns(dim int) int {
	n := dim
	if t.Quadratic {
		n += dim * (dim + 1) / 2
	}
	if t.QueryValues == nil {
		n++
	}
	return n
}

// Check returns the error with which every Fitter refuses a task that is
// malformed or too large, or a result of the wrong size.
func (t FitTask) Check(dim int, r FitResult) error {
	if t.Neighbors < 1 || t.Neighbors > MaxFitNeighbors {
		return fmt.Errorf("fit: %d neighbours are asked for, and the range is 1 to %d", t.Neighbors, MaxFitNeighbors)
	}
	if n := t.Unknowns(dim); n > MaxFitUnknowns {
		return fmt.Errorf("fit: the model has %d unknowns, and the limit is %d", n, MaxFitUnknowns)
	}
	queries := len(t.Queries) / dim
	for _, a := range []struct {
		name     string
		values   []float64
		want     int
		optional bool
	}{
		{"Points", t.Points, len(t.Values) * dim, false},
		{"Queries", t.Queries, queries * dim, false},
		{"QueryValues", t.QueryValues, queries, true},
		{"Gradient", r.Gradient, queries * dim, false},
		{"Value", r.Value, queries, true},
		{"Hessian", r.Hessian, queries * dim * dim, true},
		{"Radius", r.Radius, queries, false},
		{"Residual", r.Residual, queries, false},
		{"Pivot", r.Pivot, queries, false},
	} {
		if len(a.values) != a.want && (a.values != nil || !a.optional) {
			return fmt.Errorf("fit: %s has %d values, and must have %d", a.name, len(a.values), a.want)
		}
	}
	return nil
}
