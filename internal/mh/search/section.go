package search

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Section returns the peak of f over the other coordinates, with one held where x
// has it, or nil if there is none. In its normal that coordinate is apart, with variance 1.
func (s Search) Section(ctx context.Context, x []float64, axis int) (section *Peak, err error) {
	err = lockstep(ctx, s.Model, len(x), 1, func(_ int, ask oracle) { section = s.section(ask, x, axis, slices.Clone(s.Spread), 1e-8) })
	return section, err
}

// section does that by a descent with these first widths, which it changes, and this tolerance.
func (s Search) section(ask oracle, x []float64, axis int, widths []float64, tolerance float64) *Peak {
	var end outcome
	dim, held := len(x), x[axis]
	pinned := func(points []float64) []float64 {
		moved := slices.Clone(points)
		for at := axis; at < len(points); at += dim {
			moved[at] = held
		}
		values := ask(moved)
		for i := range values {
			values[i] += float64(num.Square(points[i*dim+axis]-held) / 2)
		}
		return values
	}
	widths[axis] = 1
	if f := pinned(x)[0]; num.Finite(f) {
		d := descent{space: s.Space, ask: pinned, noise: s.Noise, tolerance: tolerance}
		end = d.run(x, f, widths)
	}
	if end.X == nil || end.flaw.Kind != Sound || end.Neck != nil {
		return nil
	}
	columns := linalg.Table(dim+1, dim) // with what rounding has left of the held coordinate taken out
	for j, column := range columns[:dim] {
		column[j] = 1
		end.Factor.Apply(column)
		column[axis] = 0
	}
	columns[dim][axis], end.X[axis] = 1, held
	end.Factor = linalg.Factor(columns)
	return &end.Peak
}
