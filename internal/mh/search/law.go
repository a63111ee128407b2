package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// law is the law of the probes. It covers what the user gave and what the peaks
// have shown, and little more.
type law struct {
	Search
	centres   []float64 // of the start that it covers,
	spreads   []float64 // and its scale
	parents   Peaks     // the heaviest peaks
	widths    []float64 // of the first
	low, high []float64 // the range of each coordinate that has no box
	doubt     []float64 // for each coordinate, the chance that a variation draws it anew
}

func (s Search) newLaw() law { return s.lawAbout(s.Centre, s.Spread) }

// roundLaw returns the law of one round of probes. The peaks that led to Rescale may be only the
// smallest of several, so a long search gives some of its rounds to the start as it was.
func (s Search) roundLaw() law {
	const share = 0.25
	if s.FormerCentre != nil && s.Probes > longSearch && s.Series.Stream().Float64() < share {
		l := s.lawAbout(s.FormerCentre, s.FormerSpread)
		l.widths = s.FormerSpread // so that it covers its range evenly, as the other rounds look near the peaks
		return l
	}
	return s.newLaw()
}

func (s Search) lawAbout(centres, spreads []float64) law {
	l := law{Search: s, centres: centres, spreads: spreads, parents: s.Peaks.Weighty(), doubt: s.doubts()}
	widths, _ := l.parents[0].Factor.Widths()
	l.widths = widths
	for k, centre := range centres {
		low, high := centre-2*spreads[k], centre+2*spreads[k]
		for _, p := range l.parents {
			margin := max(math.Abs(p.X[k]-centre)/2, 3*widths[k])
			if s.Space.Logarithmic(k) {
				margin = math.Ln10 / 2
			}
			low, high = min(low, p.X[k]-margin), max(high, p.X[k]+margin)
		}
		if !s.Space.Logarithmic(k) { // as far again on the other side, and then twice as wide
			reach := 2 * max(high-centre, centre-low, 0)
			low, high = centre-reach, centre+reach
		}
		l.low, l.high = append(l.low, low), append(l.high, high)
	}
	return l
}

// Rescale moves the start to the peaks in each coordinate in which it was on quite the wrong scale, as a
// default start is for a parameter in SI units. Probes over its range would all be hopeless.
func (s Search) Rescale() {
	const apart, apartFromZero, decades = 1e3, 1e6, 10
	centre, spread := s.Centre, s.Spread
	s.Centre, s.Spread = slices.Clone(centre), slices.Clone(spread)
	for k := 0; k < s.Space.Dim() && s.Peaks != nil; k++ {
		size, placed, nearest := 0.0, true, math.Inf(1)
		for _, p := range s.Peaks.Weighty() {
			widths, _ := p.Factor.Widths()
			size, placed = max(size, math.Abs(p.X[k])+widths[k]), placed && math.Abs(p.X[k]) > 2*widths[k]
			if math.Abs(p.X[k]-s.Centre[k]) < math.Abs(nearest-s.Centre[k]) {
				nearest = p.X[k]
			}
		}
		switch {
		case s.Space.Boxed(k) || s.Space.Period(k) > 0 || !s.Space.Alone(k):
		case s.Space.Logarithmic(k):
			if math.Abs(nearest-s.Centre[k]) > decades*math.Ln10 {
				s.Centre[k] = nearest
			}
		case s.Spread[k] > apartFromZero*size || placed && s.Spread[k] > apart*size:
			s.Centre[k], s.Spread[k] = 0, size
		}
	}
	if !slices.Equal(centre, s.Centre) || !slices.Equal(spread, s.Spread) {
		s.FormerCentre, s.FormerSpread = centre, spread
	}
}

// doubts returns a share of 1 for each coordinate along which there may be more
// peaks: one that is rugged or not placed, or in which peaks differ by many widths.
func (s Search) doubts() []float64 {
	best := s.Peaks.Weighty()[0]
	widths, _ := best.Factor.Widths()
	doubts, offset := make([]float64, len(widths)), make([]float64, len(widths))
	for _, p := range s.Peaks {
		own, _ := p.Factor.Widths()
		s.Space.Unwrap(offset, p.X, best.X)
		for k, v := range offset {
			doubts[k] += min(math.Abs(v-best.X[k])/max(own[k], widths[k]), 100)
		}
	}
	for _, k := range slices.Concat(s.unplaced(), s.Rugged) {
		doubts[k] += 100
	}
	linalg.Scale(doubts, 1/(slices.Max(doubts)+1e-300))
	return doubts
}

// Doubtful returns the coordinates along which more peaks are likeliest.
func (s Search) Doubtful() (axes []int) {
	doubts := s.doubts()
	for k, doubt := range doubts {
		if doubt >= slices.Max(doubts)/2 {
			axes = append(axes, k)
		}
	}
	return axes
}

// unplaced returns the coordinates in which the best peak fills most of its box or period.
func (s Search) unplaced() (axes []int) {
	best := s.Peaks.Weighty()[0]
	widths, _ := best.Factor.Widths()
	for k, width := range widths {
		if period := s.Space.Period(k); s.Space.Boxed(k) && width > 1.1 && math.Abs(best.X[k]) < 1.5 || period > 0 && width > period/4 {
			axes = append(axes, k)
		}
	}
	return axes
}

// longSearch is the number of probes from which some are drawn about the start.
const longSearch = 10_000

// draw stores a probe in x: one from the whole range or the start, one some widths from a peak,
// or, once some coordinates are in doubt, a peak with those drawn anew.
func (l law) draw(x []float64, stream *noise.Stream) {
	parent, kind := &l.parents[stream.IntN(len(l.parents))], stream.Float64()
	if kind < 0.15 {
		stream.Normals(x)
		linalg.Scale(x, 2+float64(6*stream.Float64()))
		parent.Place(x)
		for k, v := range x {
			x[k] = max(l.low[k], min(v, l.high[k]))
		}
		return
	}
	l.cover(x, stream)
	if kind < 0.25 && l.Probes > longSearch { // the range may be so much wider than the start that it has few probes there
		zoom := 0.25 + float64(0.75*stream.Float64())
		stream.Normals(x)
		for k, z := range x {
			x[k] = l.centres[k] + float64(zoom*l.spreads[k]*z)
		}
		l.Space.Cover(x, stream)
		return
	}
	for k, v := range x { // a range of a great many widths is also covered in the log of the distance
		if !l.Space.Boxed(k) && l.high[k]-l.low[k] > 1000*l.widths[k] && stream.Float64() < 0.4 {
			x[k] = l.nearer(parent, k, v, stream.Float64())
		}
	}
	if slices.Max(l.doubt) == 0 || kind < 0.4+0.8*max(num.Sum(l.doubt)-1, 0)/float64(len(x)) {
		return
	}
	if stream.Float64() < 0.25 {
		parent = &l.Peaks[stream.IntN(len(l.Peaks))]
	}
	kept := slices.Clone(parent.X)
	for changed := false; !changed; {
		for k, doubt := range l.doubt {
			if stream.Float64() < (0.04+doubt)/2 {
				kept[k], changed = x[k], true
			}
		}
	}
	if k := stream.IntN(len(x)); l.Rugged != nil && !l.Space.Logarithmic(k) && stream.Float64() < 0.5 {
		kept[k] = -kept[k] // an alias often has the opposite phase
	}
	copy(x, kept)
}

// cover stores in x a draw from the whole range. For a rugged coordinate that may be its Reach.
func (l law) cover(x []float64, stream *noise.Stream) {
	zoom := 1 - float64(0.6*num.Square(stream.Float64()))
	for k := range x {
		t := stream.Float64() - 0.5
		if !l.Space.Logarithmic(k) {
			t *= zoom
		}
		low, high := l.low[k], l.high[k]
		if l.Reach != nil && slices.Contains(l.Rugged, k) && (l.Reach[2*k] < low || l.Reach[2*k+1] > high) && stream.Float64() < 0.5 {
			low, high = min(low, l.Reach[2*k]), max(high, l.Reach[2*k+1])
		}
		x[k] = float64((low+high)/2) + float64(t*(high-low))
	}
	l.Space.Cover(x, stream)
}

// nearer moves the value of coordinate k towards a peak. With t from 0 to 1 it goes
// from three widths away to where it was, by ever larger ratios.
func (l law) nearer(p *Peak, k int, value, t float64) float64 {
	offset := value - p.X[k]
	if near := 3 * l.widths[k]; math.Abs(offset) > near {
		offset *= portable.Exp((1 - float64(t*t)) * portable.Log(near/math.Abs(offset)))
	}
	return p.X[k] + offset
}
