package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// Findings is all that a search knows. Its JSON is part of a checkpoint.
type Findings struct {
	Centre, Spread []float64 // of the start
	Noise          float64   // the standard deviation of f at one point

	Peaks   Peaks // all that were found, of any weight
	Flaw    Flaw
	Mirrors []Mirror // the symmetries of f
	Crowded bool     // they have more images than can be kept

	Neck   []int // the scale of a funnel that may have weight
	Rugged []int // the coordinates along which f rises and falls

	Probes, Descents int
	Spent            int64 // evaluations
	LastNew          int64 // Spent, when a descent last ended at a new peak
	LastWeighty      int64 // and when that peak had weight
}

// Clone returns a copy that a Search may change.
func (f Findings) Clone() Findings {
	f.Peaks, f.Mirrors = slices.Clone(f.Peaks), slices.Clip(f.Mirrors)
	return f
}

// Search adds to its Findings.
type Search struct {
	*Findings
	Model  archive.Model
	Space  *space.Space
	Series *noise.Series
}

// counted is the Search's model, with each evaluation added to Spent.
type counted struct {
	archive.Model
	spent *int64
}

func (c counted) F(ctx context.Context, dst, points []float64) error {
	*c.spent += int64(len(dst))
	return c.Model.F(ctx, dst, points)
}

func (s Search) evaluate(ctx context.Context, points []float64) (archive.Points, error) {
	return archive.Evaluate(ctx, counted{s.Model, &s.Spent}, s.Space.Dim(), points)
}

// Begin notes the place and the scale of the start, evaluates its best point again
// to see whether f is noisy, and descends from there.
func (s Search) Begin(ctx context.Context, start archive.Points) error {
	s.Centre, s.Spread = nil, nil
	column, usable := make([]float64, start.Len()), start.Finite()
	for k := range start.Dim() {
		for i := range column {
			column[i] = start.At(i)[k]
		}
		centre, spread := diag.CentreAndSpread(column)
		s.Centre, s.Spread = append(s.Centre, centre), append(s.Spread, max(spread, 1e-8*math.Abs(centre), 1e-100))
	}
	best := usable.Ranking()[0]
	if err := s.listen(ctx, usable.At(best), usable.F[best]); err != nil {
		return err
	}
	if err := s.Descend(ctx, usable.Slice(best, best+1)); err != nil {
		return err
	}
	if s.Noise > 0 { // it is often less at the peak
		return s.listen(ctx, s.Peaks[0].X, s.Peaks[0].F)
	}
	return nil
}

// listen measures Noise at a point whose f is known.
func (s Search) listen(ctx context.Context, x []float64, f float64) error {
	const repeats = 8
	again, err := s.evaluate(ctx, x)
	if s.Noise = 0; err != nil || math.Abs(again.F[0]-f) <= 1e-6+1e-12*math.Abs(f) {
		return err
	}
	if again, err = s.evaluate(ctx, slices.Repeat(x, repeats+1)); err != nil {
		return err
	}
	for i := range repeats {
		s.Noise += num.Square(again.F[i+1]-again.F[i]) / (2 * repeats)
	}
	if s.Noise = math.Sqrt(s.Noise); !(s.Noise < 1e100) {
		s.Noise = 1e100
	}
	return nil
}

// Descend follows each seed down to a peak, and keeps what it finds, with its mirror images.
func (s Search) Descend(ctx context.Context, seeds archive.Points) error {
	before := s.Peaks.BestMass()
	if err := s.descend(ctx, seeds); err != nil || s.Flaw.Kind != Sound {
		return err
	}
	return s.reflect(ctx, s.Peaks.BestMass() > before+1)
}

func (s Search) descend(ctx context.Context, seeds archive.Points) error {
	widths := slices.Clone(s.Spread)
	for k := range widths {
		widths[k] /= 4
	}
	if s.Peaks != nil { // another peak may be as narrow as the best
		_, narrow := s.Peaks.Weighty()[0].Factor.Widths()
		for k := range widths {
			widths[k] = min(widths[k], 10*narrow[k])
		}
	}
	s.Descents += seeds.Len()
	outcomes := make([]outcome, seeds.Len())
	err := lockstep(ctx, counted{s.Model, &s.Spent}, s.Space.Dim(), seeds.Len(), func(i int, ask oracle) {
		d := descent{space: s.Space, ask: ask, known: s.Peaks, noise: s.Noise}
		outcomes[i] = d.run(seeds.At(i), seeds.F[i], widths)
	})
	for i := 0; err == nil && i < len(outcomes); i++ {
		err = s.keep(ctx, outcomes[i])
	}
	return err
}

// keep adds the end of a descent to the findings.
func (s Search) keep(ctx context.Context, o outcome) (err error) {
	if o.flaw.Kind != Sound {
		// A plateau far below the best peak is out of any sampler's reach.
		if s.Peaks == nil || o.F < s.Peaks.Weighty()[0].F+hopeless && (s.Neck == nil || o.LogMass() > s.Peaks.BestMass()) {
			s.Flaw, s.Peaks = o.flaw, Peaks{o.Peak}
		}
		return nil
	}
	if o.Neck != nil && o.LogMass() > s.Peaks.BestMass()-negligible {
		s.Neck = o.Neck
	}
	if o.Neck != nil && o.LogMass() < s.Peaks.BestMass() {
		o.home = s.Peaks.Owner(o.X, s.Space) // a funnel is a part of its mode
	}
	if o.home < 0 && o.X == nil {
		return nil
	}
	if o.home < 0 && s.Peaks != nil {
		o.home, err = s.same(ctx, &o.Peak)
	}
	if err != nil || s.Flaw.Kind != Sound {
		return err
	}
	if o.home < 0 {
		s.add(o.Peak)
		return nil
	}
	home := &s.Peaks[o.home]
	if o.X != nil && o.LogMass() > home.LogMass()+1 { // the earlier descent had stalled
		o.Hits = home.Hits
		*home = o.Peak
	}
	home.Hits++
	return nil
}

func (s Search) add(p Peak) {
	if s.LastNew = s.Spent; p.LogMass() > s.Peaks.BestMass()-negligible {
		s.LastWeighty = s.Spent
	}
	s.Peaks = append(s.Peaks, p)
}

// same returns the known peak from which no ridge of f separates p, or −1.
func (s Search) same(ctx context.Context, p *Peak) (int, error) {
	if at := slices.IndexFunc(s.Peaks, func(o Peak) bool { return p.Neck != nil && slices.Equal(o.Neck, p.Neck) }); at >= 0 {
		return at, nil
	}
	nearest := s.Peaks.Owner(p.X, s.Space)
	other := &s.Peaks[nearest]
	if max(other.Distance(p.X, s.Space), p.Distance(other.X, s.Space)) < 2 ||
		other.Distance(p.X, s.Space) < float64(16+len(p.X)) && p.LogMass() < other.LogMass()-3 { // a dent in its side
		return nearest, nil
	}
	var points []float64
	for _, share := range []float64{0.27, 0.5, 0.81} { // uneven, so as not to fall on a row of peaks
		points = append(points, s.between(other.X, p.X, share)...)
	}
	way, err := s.evaluate(ctx, points)
	if err != nil || !(slices.Max(way.F) < max(p.F, other.F)+0.5+2*s.Noise) {
		return -1, err
	}
	return nearest, nil
}

// between returns the point that is a share of the way from a to b.
func (s Search) between(a, b []float64, share float64) []float64 {
	way := make([]float64, len(a))
	s.Space.Unwrap(way, b, a)
	portable.AddScaled(way, -1, a)
	x := slices.Clone(a)
	portable.AddScaled(x, share, way)
	return x
}
