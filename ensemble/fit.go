package ensemble

// FitTask asks for a local model of f at each query, by weighted least squares
// on the nearest of a set of points where f is known.
//
// The neighbours of a query are the Neighbors points with the smallest Dist2,
// ties going to the lower index. At distance r the equation of a neighbour has
// the weight 1/(r/Radius + 0.05)².
type FitTask struct {
	Points, Values []float64 // the known points, and f at each; all finite
	Queries        []float64

	// QueryValues is f at each query. With it the model passes through that
	// value, and points that coincide with the query are not neighbours. If it
	// is nil, the value is one more unknown.
	QueryValues []float64

	Neighbors int
	Quadratic bool // fit the d(d+1)/2 quadratic terms as well as the d linear ones
}

// FitResult receives the fits, a row for each query. The caller allocates it.
// A fit that is singular, or short of neighbours, has Pivot 0 and zero terms.
type FitResult struct {
	Gradient []float64
	Value    []float64 // the model at the query; may be nil
	Hessian  []float64 // d×d for each query; may be nil

	Radius   []float64 // the distance to the farthest neighbour
	Residual []float64 // the weighted root mean square misfit, in units of f
	Pivot    []float64 // the least Cholesky pivot of the normal equations scaled to a unit diagonal
}

// Fitter does the neighbour search and the small solves of cenlmc-fit and
// cenlmc-mh, in Config.Dim dimensions. It ignores the loaded ensemble. The fit
// at a query does not depend, to the bit, on threads or on the other queries.
type Fitter interface {
	Fit(task FitTask, result FitResult) error
}
