package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Mirror is a map under which many models do not change: it exchanges pairs of
// coordinates, and flips others. A flip changes a sign, reflects a parameter in
// its box, or turns an angle by half its period.
type Mirror struct {
	Swaps [][2]int `json:",omitempty"`
	Flips []int    `json:",omitempty"`
}

// MaxModes is the most peaks that a run samples.
const MaxModes = 64

// turn applies the linear part of m to v, in place.
func (m Mirror) turn(v []float64, s *space.Space) {
	for _, pair := range m.Swaps {
		v[pair[0]], v[pair[1]] = v[pair[1]], v[pair[0]]
	}
	for _, k := range m.Flips {
		if s.Period(k) == 0 {
			v[k] = -v[k]
		}
	}
}

func (m Mirror) point(x []float64, s *space.Space) []float64 {
	x = slices.Clone(x)
	m.turn(x, s)
	for _, k := range m.Flips {
		x[k] += float64(s.Period(k) / 2)
	}
	return x
}

func (m Mirror) peak(p Peak, s *space.Space) Peak {
	columns := linalg.Table(len(p.X), len(p.X))
	for j, column := range columns {
		column[j] = 1
		p.Factor.Apply(column)
		m.turn(column, s)
	}
	p.X, p.Factor, p.Cells = m.point(p.X, s), linalg.Factor(columns), m.cells(p.Cells, s)
	return p
}

// tryMirrors tries all the mirrors on the best peak: an image with the same f shows
// a symmetry, and one that is nearly as good is descended from. So is the best of those at
// which f has risen by a mere trace of what the peak predicts, as where a small term breaks a symmetry.
func (s Search) tryMirrors(ctx context.Context) error {
	const trace = 1e-3
	mass := s.Peaks.BestMass()
	best := &s.Peaks[slices.IndexFunc(s.Peaks, func(p Peak) bool { return p.LogMass() == mass })]
	best.Reflected = true
	tried, images, err := s.images(ctx, *best, mirrors(s.Space))
	if err != nil {
		return err
	}
	var seeds archive.Points
	for _, i := range images.Ranking() {
		if s.symmetric(best.F, images.F[i]) {
			s.Mirrors = append(s.Mirrors, tried[i])
		} else if rise := images.F[i] - best.F; rise < negligible && seeds.Len() < 4 ||
			seeds.Len() == 0 && rise < trace*best.rise(images.At(i), s.Space) {
			seeds.Add(images.At(i), images.F[i])
		}
	}
	if seeds, err = s.strangers(ctx, seeds); err != nil {
		return err
	}
	return s.descendFromImages(ctx, seeds)
}

// descendFromImages descends from points that were made from a known peak. Such descents
// are not independent, so they are not counted, and bear no known peak out.
func (s Search) descendFromImages(ctx context.Context, seeds archive.Points) error {
	before := slices.Clone(s.Peaks)
	err := s.descend(ctx, seeds)
	s.Descents -= seeds.Len()
	for i, p := range before {
		s.Peaks[i].Hits = min(s.Peaks[i].Hits, p.Hits)
	}
	return err
}

// unreflected reports whether the best peak outweighs all those on which the mirrors have been tried.
func (s Search) unreflected() bool {
	mass := s.Peaks.BestMass()
	return num.Finite(mass) && !slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.Reflected && p.LogMass() >= mass-1 })
}

// reflect adds the images of the weighty peaks under the symmetries of f. A poor peak may
// hide a symmetry by being its own image, so each better one is tried, even one that a mirror has led to.
func (s Search) reflect(ctx context.Context) error {
	const mostTrials = 8
	for trial := 0; trial < mostTrials && s.unreflected(); trial++ {
		if err := s.tryMirrors(ctx); err != nil {
			return err
		}
	}
	for queue := s.Peaks.Weighty(); len(queue) > 0 && !s.Crowded; queue = queue[1:] {
		tried, images, err := s.images(ctx, queue[0], s.Mirrors)
		if err != nil {
			return err
		}
		for i, m := range tried {
			if s.symmetric(queue[0].F, images.F[i]) && !s.known(images.At(i)) {
				if s.Crowded = len(s.Peaks.Weighty()) >= MaxModes; !s.Crowded {
					image := m.peak(queue[0], s.Space)
					s.Peaks, queue = append(s.Peaks, image), append(queue, image)
				}
			}
		}
	}
	return nil
}

func (s Search) symmetric(f, image float64) bool {
	return math.Abs(image-f) <= rounding(f)+float64(4*s.Noise)
}

// known reports whether x is in the bulk of a known peak.
func (s Search) known(x []float64) bool {
	return s.Peaks[s.Peaks.Owner(x, s.Space)].Distance(x, s.Space) < 9
}

// images evaluates those images of p that are in no known peak, and returns them with their mirrors.
func (s Search) images(ctx context.Context, p Peak, mirrors []Mirror) (tried []Mirror, images archive.Points, err error) {
	var points []float64
	for _, m := range mirrors {
		if x := m.point(p.X, s.Space); !s.known(x) {
			tried, points = append(tried, m), append(points, x...)
		}
	}
	images, err = s.evaluate(ctx, points)
	return tried, images, err
}
