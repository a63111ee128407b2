package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// keep adds the end of a descent to the findings.
func (s Search) keep(ctx context.Context, o outcome) error {
	if o.flaw.Kind == Sound && coarse(o.F) {
		o.flaw.Kind = Coarse
	}
	if o.flaw.Kind != Sound {
		s.suspect(o)
		return nil
	}
	if o.home < 0 && o.X == nil {
		return nil
	}
	if o.Neck != nil && o.LogMass() > s.Peaks.BestMass() && s.Space.Integers() == nil {
		var err error
		if o.Peak, err = s.mouth(ctx, o); err != nil {
			return err
		}
	}
	if o.Neck != nil && o.LogMass() > s.Peaks.BestMass()-negligible {
		s.Neck, s.Inverted = o.Neck, o.inverted
	}
	if o.home >= 0 {
		s.Peaks[o.home].Hits++
		return nil
	}
	return s.add(ctx, o)
}

// add lists the end of a descent as a new peak, unless it is a part of a known one.
func (s Search) add(ctx context.Context, o outcome) (err error) {
	barrier, weighty := math.Inf(1), o.LogMass() > s.Peaks.BestMass()-negligible
	if s.Peaks != nil {
		nearest := &s.Peaks[s.Peaks.Owner(o.X, s.Space)]
		if barrier, err = s.barrier(ctx, nearest, &o.Peak); err != nil {
			return err
		}
		// At a wall a descent stalls anywhere, and f may dip there.
		// With noise, a peak's f is the luckiest of many values, and the barrier's the unluckiest of a few.
		if low := barrier < 0.5+float64(6*s.Noise) || o.walled && barrier < lowBarrier; low && !s.perched(nearest, o) {
			s.join(nearest, o.Peak)
			return nil
		}
		if o.OnRidge = barrier < ridgeDip; weighty && !o.OnRidge {
			if o.OnRidge, err = s.bridged(ctx, &o.Peak); err != nil {
				return err
			}
		}
	}
	if s.Peaks == nil || !o.ripple(&s.Peaks.Weighty()[0]) {
		s.LastNew = s.Spent
	}
	if weighty && barrier > lowBarrier && !o.OnRidge { // a sign of other modes
		s.LastWeighty = s.Spent
	}
	if o.LogMass() > s.Peaks.BestMass()+negligible {
		s.First = s.Spent
	}
	s.Peaks = append(s.Peaks, o.Peak)
	return nil
}

// How far f may rise between two places on a ridge, and between two peaks that particles can cross between.
const ridgeDip, lowBarrier = 3, 10

// perched is Perched for a descent's end, if that has been measured.
func (s Search) perched(known *Peak, o outcome) bool {
	return o.measured && !o.walled && known.Neck == nil && !s.inNeck(known, &o.Peak) && o.Perched(known, s.Noise)
}

// join keeps the heavier of two peaks with no barrier between them, as one of the
// descents may have stalled. But a plateau with many hollows looks the same, so two
// that ended far apart are a sign of more peaks, and the heavier starts its count anew.
func (s Search) join(known *Peak, p Peak) {
	apart := !s.akin(known, &p)
	if s.Scattered = s.Scattered || apart; p.LogMass() > known.LogMass()+1 {
		p.Hits = known.Hits * num.OneIf(!apart)
		*known = p
	}
	known.Hits++
}

// akin reports whether a new peak is plainly a part of a known one.
func (s Search) akin(known, p *Peak) bool {
	distance, lighter := known.Distance(p.X, s.Space), known.LogMass()-p.LogMass()
	return max(distance, p.Distance(known.X, s.Space)) < 2 ||
		distance < float64(16+len(p.X)) && lighter > 3 || // a dent in its side
		p.Neck != nil && (lighter > 0 || known.Neck != nil) || // its funnel
		lighter > 0 && s.inNeck(known, p)
}

// inNeck reports whether p is the end that a prior puts to the neck below a known peak.
func (s Search) inNeck(known, p *Peak) bool {
	if s.Neck == nil {
		return false
	}
	k := s.Neck[0]
	return p.F < known.F-funnelFall/2 && math.Abs(p.X[k]-known.X[k]) > 2 && s.Inverted == (p.X[k] > known.X[k])
}

// suspect notes a descent that ended in a flaw. Descents can lose their way, so the
// flaw stands only once others have ended in one, or many more have been made, and no sound peak is much better.
func (s Search) suspect(o outcome) {
	if s.Peaks != nil {
		best := s.Peaks.Weighty()[0]
		if o.F > best.F+hopeless || s.Neck != nil && o.LogMass() < best.LogMass() {
			return // a plateau that no sampler reaches, or the bottom of the funnel
		}
	}
	if s.Suspect.Kind == Sound || o.F < s.SuspectF {
		s.Suspect, s.SuspectF = o.flaw, o.F
	}
	if s.Suspicions++; s.Suspicions == 1 {
		s.SuspectedAt = s.Descents
	}
}

// judge makes the suspected flaw certain, or drops it if a far better peak has been found, or if its ridge is the neck of a funnel.
func (s Search) judge() {
	const witnesses = 3
	switch {
	case s.Suspect.Kind == Sound:
	case slices.ContainsFunc(s.Peaks, func(p Peak) bool { return p.F < s.SuspectF-hopeless }),
		s.Suspect.Kind == Unidentified && s.Neck != nil && s.SuspectF < s.Peaks.Weighty()[0].F-funnelFall:
		s.Suspect, s.Suspicions = Flaw{}, 0
	case s.Suspicions >= witnesses || s.Descents >= s.SuspectedAt+4*witnesses:
		s.Flaw = s.Suspect
	}
}
