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

// Funnel non-centres a hierarchy. Given its scale u, the other coordinates are taken
// to be normal, with a precision A·t + B in which t = exp(Rate·(u − Top)). That is
// exact if groups and data are normal. In coordinates y where A and B are both
// diagonal, the Funnel takes off the mean of each, and divides by its sd.
type Funnel struct {
	Axis      int
	Top, Rate float64

	Mean     []float64       // at the top,
	Factor   linalg.Triangle // with the covariance there; Axis is apart, with variance 1
	Rotation [][]float64     // from the coordinates that it whitens to y
	Shares   []float64       // the diagonal of A; that of B is 1 less this
	Pulls    []float64       // the mean of y times its precision, over t − 1
}

// law returns the mean and the precision of y_i.
func (f *Funnel) law(i int, t float64) (mean, precision float64) {
	precision = 1 + float64(f.Shares[i]*(t-1))
	return f.Pulls[i] * (t - 1) / precision, precision
}

// depth returns t. It is NaN so deep in the neck that rounding would show.
func (f *Funnel) depth(u float64) float64 {
	const deepest = 32
	if log := f.Rate * (u - f.Top); log < deepest {
		return portable.Exp(log)
	}
	return math.NaN()
}

func (f *Funnel) forward(v, u []float64) float64 {
	white, t, logDet := slices.Clone(u), f.depth(u[f.Axis]), -f.Factor.LogDet()
	portable.AddScaled(white, -1, f.Mean)
	f.Factor.Solve(white)
	for i, row := range f.Rotation {
		mean, precision := f.law(i, t)
		v[i], logDet = (portable.Dot(row, white)-mean)*math.Sqrt(precision), logDet+float64(portable.Log(precision)/2)
	}
	return logDet
}

func (f *Funnel) inverse(u, v []float64) {
	t := f.depth(v[f.Axis] + f.Top)
	clear(u)
	for i, row := range f.Rotation {
		mean, precision := f.law(i, t)
		portable.AddScaled(u, mean+v[i]/math.Sqrt(precision), row)
	}
	f.Factor.Apply(u)
	portable.AddScaled(u, 1, f.Mean)
}

// FindFunnel measures a funnel from its sections at x, and at two places that are
// deeper by the given step along axis. It returns nil unless f bears the result out,
// deeper still.
func FindFunnel(ctx context.Context, s search.Search, x []float64, axis int, step float64, stream *noise.Stream) (*Funnel, error) {
	var sections [3]search.Peak
	for n, depth := range []float64{0, 1, 1.25} {
		from := slices.Clone(x)
		from[axis] += float64(depth * step)
		section, err := s.Section(ctx, from, axis)
		if err != nil || section == nil {
			return nil, err
		}
		sections[n], x = *section, slices.Clone(section.X)
		x[axis] = sections[0].X[axis]
	}
	top, deep := &sections[0], &sections[1]
	ratios, _ := narrowing(deep, &sections[2])
	f := &Funnel{Axis: axis, Top: top.X[axis], Rate: portable.Log(slices.Max(ratios)) / (0.25 * step), Mean: top.X, Factor: top.Factor}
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
	return f.verified(ctx, s, 2*step, stream)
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
