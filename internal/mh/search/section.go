package search

import (
	"context"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Section returns the peak of f over the other coordinates, with one held where x
// has it, or nil if there is none. In its normal that coordinate is apart, with variance 1.
func (s Search) Section(ctx context.Context, x []float64, axis int) (*Peak, error) {
	var end outcome
	dim, held := len(x), x[axis]
	err := lockstep(ctx, s.Model, dim, 1, func(_ int, ask oracle) {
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
		widths := slices.Clone(s.Spread)
		widths[axis] = 1
		if f := pinned(x)[0]; num.Finite(f) {
			d := descent{space: s.Space, ask: pinned, noise: s.Noise, tolerance: 1e-8}
			end = d.run(x, f, widths)
		}
	})
	if err != nil || end.X == nil || end.flaw.Kind != Sound || end.Neck != nil {
		return nil, err
	}
	columns := linalg.Table(dim+1, dim) // with what rounding has left of the held coordinate taken out
	for j, column := range columns[:dim] {
		column[j] = 1
		end.Factor.Apply(column)
		column[axis] = 0
	}
	columns[dim][axis], end.X[axis] = 1, held
	end.Factor = linalg.Factor(columns)
	return &end.Peak, nil
}
