package crosscheck

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// FitCase is the input of one Fit.
type FitCase struct {
	Name   string
	Config ensemble.Config
	Task   ensemble.FitTask
}

// NewFitCase makes a task of n ≥ 2 points and as many queries, or the number
// given if that is less. Every other query is one of the points. The seed's lowest
// bit asks for QueryValues, and the next for a quadratic, up to 12 dimensions.
func NewFitCase(shape Shape, n, queries, dim int, seed uint64) FitCase {
	rng := rand.New(rand.NewPCG(seed, 1))
	step := NewCase(shape, n, dim, seed)
	task := ensemble.FitTask{Points: step.State.X, Quadratic: seed&2 != 0 && dim <= 12}
	for i := range n {
		x := num.Row(task.Points, step.Config.Dim, i)
		task.Values = append(task.Values, bumpy(x))
		if i >= queries {
			continue
		}
		if i%2 == 1 {
			x = num.Row(step.W, step.Config.Dim, i)
		}
		task.Queries = append(task.Queries, x...)
		if seed&1 != 0 {
			task.QueryValues = append(task.QueryValues, bumpy(x))
		}
	}
	// From too few neighbours to three times the unknowns.
	unknowns := task.Unknowns(dim)
	task.Neighbors = max(1, unknowns-1+rng.IntN(2*unknowns+6))
	return FitCase{fmt.Sprintf("fit %s k=%d", step.Name, task.Neighbors), step.Config, task}
}

// bumpy is finite, far from quadratic, and as large as 1e300 at an outlier.
func bumpy(x []float64) (f float64) {
	for k, v := range x {
		f += math.Min(v*v, 1e300)/2 + math.Sin(v+x[k/2])
	}
	return f
}

// NewFitResult allocates every field for a number of queries. The values are
// NaN, so one that is not written shows.
func NewFitResult(queries, dim int) ensemble.FitResult {
	unset := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, queries*n) }
	return ensemble.FitResult{
		Gradient: unset(dim), Value: unset(1), Hessian: unset(dim * dim),
		Radius: unset(1), Residual: unset(1), Pivot: unset(1),
	}
}

// RunFit gives c to a new backend.
func RunFit(open Opener, c FitCase) (ensemble.FitResult, error) {
	result := NewFitResult(len(c.Task.Queries)/c.Config.Dim, c.Config.Dim)
	b, err := open(c.Config)
	if err != nil {
		return result, err
	}
	return result, errors.Join(b.Fit(c.Task, result), b.Close())
}

// CheckFit returns the first way in which a backend departs from the reference on c.
func CheckFit(open Opener, c FitCase) error {
	got, err := RunFit(open, c)
	if err != nil {
		return err
	}
	want, err := RunFit(func(c ensemble.Config) (ensemble.Backend, error) { return cpu.NewReference(c), nil }, c)
	if err != nil {
		return err
	}
	return c.Compare(got, want)
}

// Compare holds two results for c to what the order of their sums can explain.
//
// Radius must be equal. Rounding moves each scaled normal equation by about
// (k + p)·ε, for k neighbours and p unknowns, and the solution by that times the
// condition number, which is about p/Pivot. Terms are compared by what they add
// to f at the distance Radius. A fit may fail in one result alone only if its
// Pivot is within that rounding of SingularPivot.
func (c FitCase) Compare(got, want ensemble.FitResult) error {
	dim, p := c.Config.Dim, float64(c.Task.Unknowns(c.Config.Dim))
	rounding := (float64(c.Task.Neighbors) + p) * p * 0x1p-52
	for q, radius := range want.Radius {
		pivot := max(got.Pivot[q], want.Pivot[q])
		if got.Radius[q] != radius {
			return fmt.Errorf("%s: query %d has the radius %v, want %v", c.Name, q, got.Radius[q], radius)
		}
		if (got.Pivot[q] == 0) != (want.Pivot[q] == 0) && pivot <= ensemble.SingularPivot+rounding {
			continue
		}
		fields := []struct {
			name      string
			got, want []float64
			reach     float64
		}{
			{"gradient", got.Gradient[q*dim:][:dim], want.Gradient[q*dim:][:dim], radius},
			{"Hessian", got.Hessian[q*dim*dim:][:dim*dim], want.Hessian[q*dim*dim:][:dim*dim], radius * radius},
			{"residual", got.Residual[q:][:1], want.Residual[q:][:1], 1},
			{"value", got.Value[q:][:1], want.Value[q:][:1], 1},
			{"pivot", got.Pivot[q:][:1], want.Pivot[q:][:1], 1},
		}
		size := 0.0
		for _, f := range fields[:3] {
			size += max(slices.Max(f.want), -slices.Min(f.want)) * f.reach
		}
		for _, f := range fields {
			tolerance := rounding / pivot * size / f.reach
			switch {
			case want.Pivot[q] == 0:
				tolerance = 0
			case f.name == "value":
				tolerance += 0x1p-52 * math.Abs(want.Value[q])
			case f.name == "pivot":
				tolerance = rounding
			}
			if !slices.EqualFunc(f.got, f.want, func(a, b float64) bool { return a == b || math.Abs(a-b) <= tolerance }) {
				return fmt.Errorf("%s: query %d has the %s %v, want %v within %g", c.Name, q, f.name, f.got, f.want, tolerance)
			}
		}
	}
	return nil
}
