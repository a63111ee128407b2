package cpu_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
)

// fitByQR follows the words of FitTask for one query, with gonum's QR.
func fitByQR(t *testing.T, task ensemble.FitTask, dim, q int, result ensemble.FitResult) {
	x, k, p := task.Queries[q*dim:][:dim], task.Neighbors, task.Unknowns(dim)
	dist2 := func(i int) float64 { return ensemble.Dist2(x, task.Points[i*dim:][:dim]) }
	var near []int
	for i := range task.Values {
		if dist2(i) > 0 || task.QueryValues == nil {
			near = append(near, i)
		}
	}
	slices.SortStableFunc(near, func(a, b int) int { return cmp.Compare(dist2(a), dist2(b)) })
	radius, weights, through := math.Sqrt(dist2(near[k-1])), 0.0, task.Values[near[0]]
	if task.QueryValues != nil {
		through = task.QueryValues[q]
	}
	a, b := mat.NewDense(k, p, nil), mat.NewVecDense(k, nil)
	for n, i := range near[:k] {
		delta := floats.SubTo(make([]float64, dim), task.Points[i*dim:][:dim], x)
		row := append([]float64{1}, delta...)
		for r := 0; task.Quadratic && r < dim; r++ {
			row = append(row, delta[r]*delta[r]/2)
			row = append(row, floats.ScaleTo(make([]float64, dim-r-1), delta[r], delta[r+1:])...)
		}
		root := 1 / (math.Sqrt(dist2(i))/radius + 0.05)
		floats.Scale(root, row)
		a.SetRow(n, row[len(row)-p:])
		b.SetVec(n, root*(task.Values[i]-through))
		weights += root * root
	}
	var qr mat.QR
	var r mat.Dense
	var solution, misfit mat.VecDense
	qr.Factorize(a)
	qr.RTo(&r)
	if err := qr.SolveVecTo(&solution, false, b); err != nil {
		t.Fatal(err)
	}
	misfit.MulVec(a, &solution)
	misfit.SubVec(&misfit, b)
	result.Radius[q], result.Residual[q], result.Pivot[q], result.Value[q] = radius, misfit.Norm(2)/math.Sqrt(weights), 1, through
	for j := range p {
		result.Pivot[q] = min(result.Pivot[q], math.Pow(r.At(j, j)/mat.Norm(a.ColView(j), 2), 2))
	}
	terms := solution.RawVector().Data
	if task.QueryValues == nil {
		result.Value[q], terms = through+terms[0], terms[1:]
	}
	terms = terms[copy(result.Gradient[q*dim:][:dim], terms):]
	hessian := result.Hessian[q*dim*dim:][:dim*dim]
	clear(hessian)
	for r := 0; task.Quadratic && r < dim; r++ {
		for c := r; c < dim; c, terms = c+1, terms[1:] {
			hessian[r*dim+c], hessian[c*dim+r] = terms[0], terms[0]
		}
	}
}

func TestReferenceFitAgreesWithQR(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 6} {
		for seed := range uint64(8) {
			c := crosscheck.NewFitCase(crosscheck.Cloud, 300, 12, dim, seed)
			c.Task.Neighbors = 2*c.Task.Unknowns(dim) + int(seed)
			want := crosscheck.NewFitResult(12, dim)
			for q := range 12 {
				fitByQR(t, c.Task, dim, q, want)
			}
			got := fitOn(t, cpu.NewReference(c.Config), c)
			if err := c.Compare(got, want); err != nil {
				t.Error(err)
			}
			// The control: the tolerance is far below a millionth.
			floats.Scale(1+1e-6, got.Gradient)
			if c.Compare(got, want) == nil {
				t.Errorf("%s: a wrong gradient passes", c.Name)
			}
		}
	}
}

func TestReferenceFitRecoversAQuadratic(t *testing.T) {
	for _, dim := range []int{1, 2, 5} {
		for _, seed := range []uint64{2, 3} {
			rng, hessian := rand.New(rand.NewPCG(seed, 2)), mat.NewSymDense(dim, nil)
			for at := range dim * dim {
				hessian.SetSym(at/dim, at%dim, rng.NormFloat64())
			}
			f := func(x []float64) float64 {
				return 7 + floats.Sum(x) + mat.Inner(mat.NewVecDense(dim, x), hessian, mat.NewVecDense(dim, x))/2
			}
			c := crosscheck.NewFitCase(crosscheck.Cloud, 100, 10, dim, seed)
			c.Task.Neighbors = 2*c.Task.Unknowns(dim) + 4
			for i := range c.Task.Values {
				c.Task.Values[i] = f(c.Task.Points[i*dim:][:dim])
			}
			for q := range c.Task.QueryValues {
				c.Task.QueryValues[q] = f(c.Task.Queries[q*dim:][:dim])
			}
			got := fitOn(t, cpu.NewReference(c.Config), c)
			for q, pivot := range got.Pivot {
				x, slope := c.Task.Queries[q*dim:][:dim], mat.NewVecDense(dim, nil)
				slope.MulVec(hessian, mat.NewVecDense(dim, x))
				floats.AddConst(1, slope.RawVector().Data)
				// Values below 100 carry this much rounding, times the condition number.
				tolerance, radius := 100*0x1p-52*float64(c.Task.Unknowns(dim))/pivot, got.Radius[q]
				if pivot == 0 || !(got.Residual[q] <= tolerance && math.Abs(got.Value[q]-f(x)) <= tolerance) ||
					!floats.EqualApprox(got.Gradient[q*dim:][:dim], slope.RawVector().Data, tolerance/radius) ||
					!mat.EqualApprox(mat.NewDense(dim, dim, got.Hessian[q*dim*dim:][:dim*dim]), hessian, tolerance/radius/radius) {
					t.Errorf("%s: query %d has the gradient %v, want %v", c.Name, q, got.Gradient[q*dim:][:dim], slope.RawVector().Data)
				}
			}
		}
	}
}

func TestFitsThatFail(t *testing.T) {
	square, inf := []float64{0, 0, 1, 0, 0, 1, 1, 1}, math.Inf(1)
	for name, c := range map[string]struct {
		task   ensemble.FitTask
		radius float64
	}{
		"too few points":    {ensemble.FitTask{Points: square, Neighbors: 5}, inf},
		"one is the query":  {ensemble.FitTask{Points: square, Neighbors: 4, QueryValues: []float64{0}}, inf},
		"one is too far":    {ensemble.FitTask{Points: []float64{0, 0, 1, 0, 0, 1, 1e300, 1}, Neighbors: 4}, inf},
		"too few equations": {ensemble.FitTask{Points: square, Neighbors: 2}, 1},
		"on a line":         {ensemble.FitTask{Points: []float64{0, 0, 0.3, 0.4, 0.9, 1.2, 3, 4}, Neighbors: 4}, 5},
		"all at the query":  {ensemble.FitTask{Points: make([]float64, 8), Neighbors: 4}, 0},
		"f overflows":       {ensemble.FitTask{Points: square, Neighbors: 4, Values: []float64{1e308, -1e308, 0, 0}}, math.Sqrt2},
		"the query is NaN":  {ensemble.FitTask{Points: square, Neighbors: 4, Queries: []float64{math.NaN(), 0}}, inf},
	} {
		if c.task.Values == nil {
			c.task.Values = []float64{1, 2, 3, 5}
		}
		if c.task.Queries == nil {
			c.task.Queries = []float64{0, 0}
		}
		config := ensemble.Config{N: 2, Dim: 2, Threads: 1}
		for _, b := range []ensemble.Backend{cpu.NewReference(config), cpu.New(config)} {
			r := fitOn(t, b, crosscheck.FitCase{Config: config, Task: c.task})
			if !slices.Equal(slices.Concat(r.Gradient, r.Hessian, r.Value, r.Pivot), make([]float64, 8)) || r.Residual[0] != inf || r.Radius[0] != c.radius {
				t.Errorf("%s, on %s: got %+v", name, b.Name(), r)
			}
		}
	}
}

func TestFitRefusesABadTask(t *testing.T) {
	for want, spoil := range map[string]func(*ensemble.FitTask, *ensemble.FitResult){
		"0 neighbours":        func(t *ensemble.FitTask, _ *ensemble.FitResult) { t.Neighbors = 0 },
		"range is 1 to 8192":  func(t *ensemble.FitTask, _ *ensemble.FitResult) { t.Neighbors = math.MaxInt },
		"1377 unknowns":       func(t *ensemble.FitTask, _ *ensemble.FitResult) { t.Quadratic = true },
		"Points has":          func(t *ensemble.FitTask, _ *ensemble.FitResult) { t.Points = t.Points[1:] },
		"QueryValues has 1":   func(t *ensemble.FitTask, _ *ensemble.FitResult) { t.QueryValues = t.QueryValues[1:] },
		"Pivot has 0":         func(_ *ensemble.FitTask, r *ensemble.FitResult) { r.Pivot = nil },
		"Hessian has 1 value": func(_ *ensemble.FitTask, r *ensemble.FitResult) { r.Hessian = r.Hessian[:1] },
	} {
		c, result := crosscheck.NewFitCase(crosscheck.Cloud, 5, 2, 51, 1), crosscheck.NewFitResult(2, 51)
		spoil(&c.Task, &result)
		for _, b := range []ensemble.Backend{cpu.NewReference(c.Config), cpu.New(c.Config)} {
			if err := b.Fit(c.Task, result); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", b.Name(), err, want)
			}
		}
	}
}
