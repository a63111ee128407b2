package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// Findings is all that a search knows. Its JSON is part of a checkpoint.
type Findings struct {
	Centre, Spread []float64 // of the start
	Noise          float64   // the standard deviation of f at one point

	// What Centre and Spread were, if Rescale has changed them.
	FormerCentre, FormerSpread []float64 `json:",omitempty"`

	Peaks Peaks // all that were found, of any weight
	Flaw  Flaw
	// A flaw that has yet to be borne out, the f at which it showed, and how many descents have met one.
	Suspect     Flaw
	SuspectF    float64
	Suspicions  int
	SuspectedAt int // Descents, when the first did

	Mirrors []Mirror // the symmetries of f
	Crowded bool     // they have more images than can be kept

	Scattered bool // descents have ended far apart, though with no barrier between them

	Neck     []int // the scale of a funnel that may have weight
	Inverted bool  // it narrows as the scale grows
	Rugged   []int // the coordinates along which f rises and falls

	Reach      []float64 `json:",omitempty"` // the least and the greatest of each coordinate at which f is still level
	Outreached int       // the number of peaks when that was measured
	Combed     *float64  `json:",omitempty"` // the f of the last peak beside which teeth were sought
	FineCombed bool      `json:",omitempty"` // in fine steps

	Probes, Descents int
	Spent            int64 // evaluations
	First            int64 // Spent, when a peak last turned up that outweighed all the others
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
	for s.Suspect.Kind != Sound && s.Flaw.Kind == Sound {
		i := usable.Ranking()[s.Descents%usable.Len()]
		if err := s.Descend(ctx, usable.Slice(i, i+1)); err != nil {
			return err
		}
	}
	if s.Noise > 0 && s.Peaks != nil { // it is often less at the peak
		if err := s.listen(ctx, s.Peaks[0].X, s.Peaks[0].F); err != nil {
			return err
		}
	}
	if s.Noise > unbearable && s.Flaw.Kind == Sound {
		s.Flaw.Kind = Noisy
	}
	return nil
}

// rounding is the most by which two values of f can differ and count as equal.
func rounding(f float64) float64 { return 1e-6 + float64(1e-12*math.Abs(f)) }

// unbearable is the sd of f above which a run ends. A chain sticks at each lucky value,
// so the cost of the draws grows as exp(sd²), and that of the stop rule's R-hat faster.
const unbearable = 1

// listen measures Noise at a point whose f is known.
func (s Search) listen(ctx context.Context, x []float64, f float64) error {
	const repeats = 63 // which give the sd to about a tenth
	again, err := s.evaluate(ctx, x)
	if s.Noise = 0; err != nil || math.Abs(again.F[0]-f) <= rounding(f) {
		return err
	}
	if again, err = s.evaluate(ctx, slices.Repeat(x, repeats+1)); err != nil {
		return err
	}
	for i := range repeats {
		s.Noise += float64(num.Square(again.F[i+1]-again.F[i]) / (2 * repeats))
	}
	if s.Noise = math.Sqrt(s.Noise); !(s.Noise < 1e100) {
		s.Noise = 1e100
	}
	return nil
}

// Descend follows each seed down to a peak, and keeps what it finds, with its mirror images.
func (s Search) Descend(ctx context.Context, seeds archive.Points) error {
	before, known := s.Peaks.BestMass(), len(s.Peaks)
	err := s.descend(ctx, seeds)
	if err == nil {
		err = s.fillComb(ctx, known)
	}
	if err == nil && s.Space.Integers() != nil && s.Peaks.BestMass() > before+1 {
		err = s.callRoll(ctx)
	}
	if s.judge(); err != nil || s.Suspect.Kind != Sound {
		return err
	}
	return s.reflect(ctx)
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
		if s.Space.Integers() != nil {
			outcomes[i] = s.climb(ask, seeds.At(i), widths)
			return
		}
		d := descent{space: s.Space, ask: ask, known: s.Peaks, noise: s.Noise, tolerance: 0.3}
		outcomes[i] = d.run(seeds.At(i), seeds.F[i], widths)
		outcomes[i].walled = d.walled
	})
	for i := 0; err == nil && i < len(outcomes); i++ {
		err = s.keep(ctx, outcomes[i])
		s.enlist(outcomes[i])
	}
	return err
}
