// Package archive keeps the points at which a model has been evaluated, and the
// weighted samples that are made of them.
package archive

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
)

// Model evaluates f, and perhaps its gradient, at rows of points. The user's model
// is one, and so is a surrogate of it.
type Model interface {
	F(ctx context.Context, dst, points []float64) error
	HasGradient() bool
	Gradient(ctx context.Context, dst, points []float64) error
}

// Points are points, a row each, and f at each.
type Points struct{ X, F []float64 }

// Len returns the number of points.
func (p Points) Len() int { return len(p.F) }

// Dim returns their dimension. There must be one.
func (p Points) Dim() int { return len(p.X) / len(p.F) }

// At returns point i.
func (p Points) At(i int) []float64 { return num.Row(p.X, p.Dim(), i) }

// Slice returns the points from lo to hi, in the same memory.
func (p Points) Slice(lo, hi int) Points {
	if lo == hi {
		return Points{}
	}
	return Points{p.X[lo*p.Dim() : hi*p.Dim()], p.F[lo:hi]}
}

// Clone returns a copy.
func (p Points) Clone() Points { return Points{slices.Clone(p.X), slices.Clone(p.F)} }

// Add appends a point.
func (p *Points) Add(x []float64, f float64) { p.X, p.F = append(p.X, x...), append(p.F, f) }

// Finite returns the points at which f is finite.
func (p Points) Finite() (finite Points) {
	for i, f := range p.F {
		if num.Finite(f) {
			finite.Add(p.At(i), f)
		}
	}
	return finite
}

// Ranking returns the indices of the points, from the lowest f to the highest.
func (p Points) Ranking() []int {
	order := make([]int, p.Len())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int {
		if p.F[a] != p.F[b] {
			return 1 - 2*num.OneIf(p.F[a] < p.F[b])
		}
		return a - b
	})
	return order
}

// Evaluate returns the points with their f.
func Evaluate(ctx context.Context, model Model, dim int, points []float64) (Points, error) {
	p := Points{points, make([]float64, len(points)/dim)}
	return p, model.F(ctx, p.F, p.X)
}

// Archive is the evaluations of a run, the newest last. Points are only ever
// appended, so a copy of an Archive stays as it was.
type Archive struct{ Points }

// capacity bounds the numbers that an Archive holds between two updates.
const capacity = 1 << 19

// Trim drops every other point of the older half, while there are too many.
func (a *Archive) Trim() {
	for len(a.X)+len(a.F) > capacity {
		var kept Points
		for i, f := range a.F {
			if i%2 == 0 || i > a.Len()/2 {
				kept.Add(a.At(i), f)
			}
		}
		a.Points = kept
	}
}

// Recorder is a Model that adds each value to an Archive. Its f is +Inf where the
// model's is NaN, and where the model is not asked because a point is out of range.
type Recorder struct {
	Model
	Space   *space.Space
	Archive *Archive
}

// F implements Model.
func (r Recorder) F(ctx context.Context, dst, points []float64) error {
	dim := r.Space.Dim()
	asked, index := make([]float64, 0, len(points)), make([]int, 0, len(dst))
	for i := range dst {
		if dst[i] = math.Inf(1); r.Space.Admits(num.Row(points, dim, i)) {
			asked, index = append(asked, num.Row(points, dim, i)...), append(index, i)
		}
	}
	answers, err := Evaluate(ctx, r.Model, dim, asked)
	if err != nil {
		return err
	}
	for n, i := range index {
		if f := answers.F[n]; !math.IsNaN(f) {
			dst[i] = f
		}
		r.Archive.Add(answers.At(n), dst[i])
	}
	return nil
}
