package unfold

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

// FindFunnel measures a funnel from its sections at x, and at two places that are
// deeper by the given step along axis. It returns nil unless f bears the result out,
// deeper still. A scale in a box may be a logarithm already, which is tried next.
func FindFunnel(ctx context.Context, s search.Search, x []float64, axis int, step float64, stream *noise.Stream) (*Funnel, error) {
	lower, upper := s.Space.Bounds(axis)
	plain, wall := Funnel{Axis: axis, Top: x[axis]}, math.Copysign(math.Inf(1), step)
	if lower > 0 && step < 0 && s.Space.Alone(axis) {
		if plain.Floor = lower; s.Space.Boxed(axis) {
			plain.Floor /= upper - lower
		}
	}
	f, err := plain.measured(ctx, s, x, math.Copysign(min(math.Abs(step), plain.room(wall)), step), stream)
	if f != nil || err != nil || !s.Space.Boxed(axis) {
		return f, err
	}
	const stride = 3.45 // in the parameter, which suits the log of an sd or of a variance, and the log10 of an sd
	boxed := Funnel{Axis: axis, Top: x[axis], Boxed: true}
	f, err = boxed.measured(ctx, s, x, math.Copysign(min(stride/(upper-lower), boxed.room(wall)), step), stream)
	if f == nil || math.IsNaN(f.depth(wall)) { // or it would cut off a part of the box
		return nil, err
	}
	return f, nil
}

// room returns the longest step of the level that can be made twice, from the top towards a wall.
func (f *Funnel) room(wall float64) float64 { return 0.45 * math.Abs(f.level(wall)-f.level(f.Top)) }

// measured returns the Funnel that has the Axis, the Top and the kind of this one, or nil. step is one of its level.
func (f *Funnel) measured(ctx context.Context, s search.Search, x []float64, step float64, stream *noise.Stream) (*Funnel, error) {
	var sections [3]search.Peak
	axis := f.Axis
	for n, depth := range []float64{0, 1, 1.25} {
		from := slices.Clone(x)
		from[axis] = f.below(float64(depth * step))
		section, err := s.Section(ctx, from, axis)
		if err != nil || section == nil {
			return nil, err
		}
		sections[n], x = *section, slices.Clone(section.X)
	}
	top, deep := &sections[0], &sections[1]
	ratios, _ := narrowing(deep, &sections[2])
	f.Top, f.Rate, f.Mean, f.Factor = top.X[axis], portable.Log(slices.Max(ratios))/(0.25*step), top.X, top.Factor
	ratios, f.Rotation = narrowing(top, deep)
	t, shift := f.depth(deep.X[axis]), make([]float64, len(x))
	top.Whiten(shift, deep.X, s.Space)
	for i, ratio := range ratios {
		const narrows, most = 8, 0.999
		f.Shares, f.Pulls = append(f.Shares, 0), append(f.Pulls, 0)
		if ratio > narrows {
			f.Shares[i] = min((ratio-1)/(t-1), most)
			f.Pulls[i] = portable.Dot(f.Rotation[i], shift) * (f.Shares[i] + 1/(t-1))
		}
	}
	if !(t > 30) || num.FirstNonFinite(slices.Concat(f.Shares, f.Pulls)) >= 0 {
		return nil, nil
	}
	return f.verified(ctx, s, f.below(float64(2*step))-f.Top, stream)
}

// narrowing returns the ratios of the precisions of two sections, along the
// directions in which both are diagonal, and those directions as the first whitens them.
func narrowing(wide, narrow *search.Peak) (ratios []float64, directions [][]float64) {
	dim := len(wide.X)
	columns, products := linalg.Table(dim, dim), linalg.Table(dim, dim)
	directions = linalg.Table(dim, dim)
	for j, column := range columns {
		column[j], directions[j][j] = 1, 1
		wide.Factor.Apply(column)
		narrow.Factor.Solve(column)
		for i := range j + 1 {
			products[i][j] = portable.Dot(columns[i], column)
			products[j][i] = products[i][j]
		}
	}
	linalg.Diagonalize(products, directions)
	for i, row := range products {
		ratios = append(ratios, row[i])
	}
	return ratios, directions
}

// verified returns f if the target is about standard normal in its coordinates, at the given depth.
func (f *Funnel) verified(ctx context.Context, s search.Search, depth float64, stream *noise.Stream) (*Funnel, error) {
	const n = 16
	dim := len(f.Mean)
	points, residuals, v := make([]float64, n*dim), make([]float64, n), make([]float64, dim)
	for i := range residuals {
		stream.Normals(v)
		v[f.Axis] = depth
		f.inverse(num.Row(points, dim, i), v)
		residuals[i] = -portable.Dot(v, v) / 2
	}
	values := make([]float64, n)
	if err := s.Model.F(ctx, values, points); err != nil {
		return nil, err
	}
	portable.AddScaled(residuals, 1, values)
	if num.FirstNonFinite(residuals) >= 0 {
		return nil, nil
	}
	if _, spread := diag.CentreAndSpread(residuals); spread > 1+math.Sqrt(float64(dim)) {
		return nil, nil
	}
	return f, nil
}
