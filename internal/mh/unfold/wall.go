package unfold

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Wall is a plane in the user's parameters, beyond which f is infinite. It replaces
// one coordinate by the log of the gap Normal·(Point − x).
type Wall struct {
	Point, Normal []float64
	Axis          int
	Least         float64 // the gap below which rounding would show, and there are no new coordinates
}

func (w *Wall) gap(x []float64) (gap float64) {
	for k, n := range w.Normal {
		gap += float64(n * (w.Point[k] - x[k]))
	}
	return gap
}

func (w *Wall) forward(v, u []float64, s *space.Space) float64 {
	s.Constrain(v, u)
	gap := w.gap(v)
	if gap < w.Least {
		gap = math.NaN()
	}
	copy(v, u)
	v[w.Axis] = portable.Log(gap)
	return portable.Log(math.Abs(w.Normal[w.Axis])) + s.LogSlope(w.Axis, u[w.Axis]) - v[w.Axis]
}

func (w *Wall) inverse(u, v []float64, s *space.Space) {
	s.Constrain(u, v)
	u[w.Axis] = w.Point[w.Axis]
	x := w.Point[w.Axis] + (w.gap(u)-portable.Exp(v[w.Axis]))/w.Normal[w.Axis]
	copy(u, v)
	if u[w.Axis] = s.Coordinate(w.Axis, x); portable.Exp(v[w.Axis]) < w.Least {
		u[w.Axis] = math.NaN()
	}
}

// FindWall looks for a flat wall between a sample and a point outside the support.
// It bisects d + 2 nearby segments to the last bit, and returns nil unless their
// ends lie in a plane.
func FindWall(ctx context.Context, model archive.Model, sample archive.Sample, outside []float64, s *space.Space, stream *noise.Stream) (*Wall, error) {
	dim, some := s.Dim(), sample.Resample(256, stream)
	rows := linalg.Table(some.Len(), dim)
	for i, row := range rows {
		s.Constrain(row, some.At(i))
	}
	mean, factor := linalg.Moments(rows, slices.Repeat([]float64{1}, len(rows)))
	inner, outer := linalg.Table(dim+2, dim), linalg.Table(dim+2, dim)
	for i := range inner { // each from the middle of the sample, to near the point
		stream.Normals(outer[i])
		linalg.Scale(outer[i], 0.1)
		factor.Apply(outer[i])
		portable.AddScaled(outer[i], 1, mean)
		copy(inner[i], outer[i])
		s.Constrain(outer[i], outside)
		portable.AddScaled(outer[i], 0.5, inner[i])
		portable.AddScaled(outer[i], -0.5, mean)
	}
	if err := bisect(ctx, model, inner, outer, s); err != nil {
		return nil, err
	}

	// The normal is the direction in which the ends do not spread, in the sample's own units.
	w := &Wall{Point: slices.Clone(inner[0]), Normal: make([]float64, dim)}
	for _, row := range inner {
		portable.AddScaled(row, -1, w.Point)
		factor.Solve(row)
	}
	copy(w.Normal, w.Point)
	portable.AddScaled(w.Normal, -1, mean)
	factor.Solve(w.Normal)
	for pass := range 2 * (dim - 1) { // Gram and Schmidt, twice over
		i := 1 + pass%(dim-1)
		for _, earlier := range inner[1:i] {
			portable.AddScaled(inner[i], -portable.Dot(inner[i], earlier), earlier)
		}
		linalg.Scale(inner[i], 1/linalg.Length(inner[i]))
		portable.AddScaled(w.Normal, -portable.Dot(w.Normal, inner[i]), inner[i])
	}
	linalg.Scale(w.Normal, 1/linalg.Length(w.Normal))
	for _, spare := range inner[dim:] {
		if !(math.Abs(portable.Dot(spare, w.Normal)) < 1e-9) {
			return nil, nil
		}
	}
	factor.SolveTransposed(w.Normal)

	// The coordinate that gives way is the one that has most room to do so. An angle
	// cannot, since its gap repeats with each turn and so has no inverse.
	widths, _ := factor.Widths()
	for k, n := range w.Normal {
		w.Least += float64(0x1p-40 * math.Abs(n) * (math.Abs(mean[k]) + widths[k]))
		lower, upper := s.Bounds(k)
		if widths[k] = math.Abs(n) * min(mean[k]-lower, upper-mean[k], 5*widths[k]); !s.Alone(k) || s.Period(k) > 0 {
			widths[k] = 0
		}
	}
	if w.Axis = linalg.Largest(widths); !(widths[w.Axis] > 0.01) || num.FirstNonFinite(w.Normal) >= 0 {
		return nil, nil
	}
	return w, nil
}

// bisect moves each inner point towards its outer one as far as f is finite.
func bisect(ctx context.Context, model archive.Model, inner, outer [][]float64, s *space.Space) error {
	dim := s.Dim()
	middles, points, values := linalg.Table(len(inner), dim), make([]float64, len(inner)*dim), make([]float64, len(inner))
	for range 54 {
		for i, middle := range middles {
			for k := range middle {
				middle[k] = (inner[i][k] + outer[i][k]) / 2
			}
			if u := num.Row(points, dim, i); s.Unconstrain(u, middle) != nil {
				u[0] = math.NaN() // which is outside, and is not evaluated
			}
		}
		if err := model.F(ctx, values, points); err != nil {
			return err
		}
		for i, f := range values {
			if num.Finite(f) {
				copy(inner[i], middles[i])
			} else {
				copy(outer[i], middles[i])
			}
		}
	}
	return nil
}
