package mh

import (
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Stats counts the moves of an update.
type Stats struct {
	Moves, Accepted int
	FailedFit       int // moves at an end of which the fit was not trusted
	Exact           int // those of them that took the model's gradient

	kinds [kinds]record
}

// record sums over the moves of one kind.
type record struct{ Moves, Cost, Chance, Gain float64 }

func (r *record) add(o record) {
	*r = record{r.Moves + o.Moves, r.Cost + o.Cost, r.Chance + o.Chance, r.Gain + o.Gain}
}

func (s *Stats) count(m *move) {
	s.Moves++
	if m.accepted {
		s.Accepted++
	}
	if max(m.from.source, m.to.source) >= failed {
		s.FailedFit++
	}
	cost := 1.0
	if max(m.from.source, m.to.source) == exact {
		s.Exact++
		cost = 2
	}
	s.kinds[m.kind].add(record{1, cost, m.chance, m.gain})
}

func (s *Stats) add(o Stats) {
	s.Moves += o.Moves
	s.Accepted += o.Accepted
	s.FailedFit += o.FailedFit
	s.Exact += o.Exact
	for k := range s.kinds {
		s.kinds[k].add(o.kinds[k])
	}
}

// gain is about how many independent draws the moves were worth.
func (s *Stats) gain() float64 {
	return s.kinds[jump].Gain + s.kinds[langevin].Gain + s.kinds[difference].Gain
}

// tuning is how often each kind of move is made, and how long it is.
type tuning struct {
	Shares, Steps [kinds]float64
	Recent        [kinds]record // with older sweeps fading
}

func newTuning() tuning {
	return tuning{Shares: [kinds]float64{0.45, 0.35, 0.2}, Steps: [kinds]float64{langevin: 2, difference: 1}}
}

// What tuning aims at, for each kind. No kind is ever given up: the mean gain
// says little of the few particles in places that only one kind can leave.
var (
	leastShares = [kinds]float64{0.2, 0.1, 0.04}
	goodChances = [kinds]float64{langevin: 0.45, difference: 0.3}
	longest     = [kinds]float64{langevin: 4, difference: 1.5}
)

// learn moves the steps towards a good acceptance rate, and the shares towards
// the kinds that gain most for what they cost.
func (t *tuning) learn(s Stats) {
	var merits [kinds]float64
	for k, r := range s.kinds {
		if kind(k) != jump {
			excess := (r.Chance - float64(goodChances[k]*r.Moves)) / (r.Moves + 10)
			t.Steps[k] = min(max(t.Steps[k]*portable.Exp(2*excess), 1e-4), longest[k])
		}
		old := &t.Recent[k]
		*old = record{Cost: float64(0.7*old.Cost) + r.Cost, Gain: float64(0.7*old.Gain) + r.Gain}
		merits[k] = num.Square(num.Square(old.Gain/(old.Cost+1))) + 1e-30
	}
	free := 1 - num.Sum(leastShares[:])
	for k, merit := range merits {
		t.Shares[k] = leastShares[k] + free*merit/num.Sum(merits[:])
	}
}

// sharesAt returns the chance of each kind at a point. Where the target is far
// above the guide few jumps could be accepted, and local moves are made instead.
func (t *tuning) sharesAt(surprise float64) [kinds]float64 {
	shares := t.Shares
	if surprise > 0 {
		freed := float64(shares[jump] * min(1-portable.Exp(-surprise), 0.9))
		shares[jump] -= freed
		shares[langevin] += float64(freed / 2)
		shares[difference] += float64(freed / 2)
	}
	return shares
}
