package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Stats counts the moves of some sweeps.
type Stats struct {
	Moves, Accepted int
	Kinds           [kinds]Record

	// Of one sweep: the greatest surprise at a place that was moved to, and which particle is there.
	Surprise  float64
	Strangest int
}

// Record sums over the moves of one kind.
type Record struct{ Moves, Kicks, Chance, Gain float64 }

func (r Record) plus(o Record, times float64) Record {
	return Record{r.Moves + float64(times*o.Moves), r.Kicks + float64(times*o.Kicks), r.Chance + float64(times*o.Chance), r.Gain + float64(times*o.Gain)}
}

func (s *Stats) count(m *move) {
	s.Moves++
	s.Accepted += num.OneIf(m.accepted)
	kind, record := m.kind, Record{1, float64(m.kicks), m.chance, m.gain}
	if kind >= creep { // it stands for a jump that would have failed
		kind, record.Chance = Jump, 0
	}
	s.Kinds[kind] = s.Kinds[kind].plus(record, 1)
}

// Add adds the counts of more sweeps.
func (s *Stats) Add(o Stats) {
	s.Moves, s.Accepted = s.Moves+o.Moves, s.Accepted+o.Accepted
	for k, r := range o.Kinds {
		s.Kinds[k] = s.Kinds[k].plus(r, 1)
	}
}

// Gain returns about how many independent draws the moves were worth.
func (s Stats) Gain() (gain float64) {
	for _, r := range s.Kinds {
		gain += r.Gain
	}
	return gain
}

// Tuning is how often each kind of move is made, and how long it is. Its JSON is
// part of a checkpoint.
type Tuning struct {
	Shares, Steps [kinds]float64
	Recent        [kinds]Record // with older sweeps fading
}

// NewTuning returns a first guess, which makes no Langevin move.
func NewTuning() Tuning {
	return Tuning{Shares: [kinds]float64{Jump: 0.7, Rotation: 0.2, Difference: 0.1}, Steps: [kinds]float64{Langevin: 0.5, Rotation: 0.7, Difference: 1}}
}

// What tuning aims at, for each kind. No kind is given up: the mean gain says
// little of the few particles in places that only one kind can leave.
var (
	leastShares = [kinds]float64{Jump: 0.2, Langevin: 0.04, Rotation: 0.1, Difference: 0.06}
	goodChances = [kinds]float64{Langevin: 0.8, Rotation: 0.5, Difference: 0.45}
	longest     = [kinds]float64{Langevin: math.Pi / 2, Rotation: math.Pi / 2, Difference: 1.5}
)

// Driven returns t with this share of Langevin moves, and most of the rest jumps.
func (t Tuning) Driven(share float64) Tuning {
	t.Shares = [kinds]float64{Jump: 0.9 * (1 - share), Langevin: share, Rotation: 0.05 * (1 - share), Difference: 0.05 * (1 - share)}
	return t
}

// LearnSteps moves the steps towards a good acceptance rate.
func (t *Tuning) LearnSteps(s Stats) {
	for k, r := range s.Kinds {
		excess := (r.Chance - float64(goodChances[k]*r.Moves)) / (r.Moves + 5)
		t.Steps[k] = min(max(t.Steps[k]*portable.Exp(1.5*excess), 1e-4), longest[k])
	}
}

// LearnShares moves the shares towards the kinds that gain most for what they cost.
// kickCost is that of a kick, in evaluations of f. It is +Inf if there is no force.
func (t *Tuning) LearnShares(s Stats, kickCost float64) {
	var merits [kinds]float64
	best := 0.0
	for k, r := range s.Kinds {
		t.Recent[k] = r.plus(t.Recent[k], 0.7)
		merits[k] = t.Recent[k].Gain / (t.Recent[k].Moves + float64(min(kickCost, 1e9)*t.Recent[k].Kicks) + 1)
		if Kind(k) == Jump { // those that seldom pass are worth less still, as some particles stick
			merits[k] *= min(1.7*merits[k], 1)
		}
		best = max(best, merits[k])
	}
	// A force is tried only if the other moves leave it room to pay.
	least, room := leastShares, num.Square(1-best)
	if kickCost >= 1 && !(best*(1+float64(3*kickCost)) < 0.8) {
		least[Langevin], merits[Langevin] = 0, 0
	}
	for k := range merits {
		least[k], merits[k] = least[k]*max(room, 0.05), num.Square(num.Square(merits[k]))
	}
	merits[Jump] += 1e-30
	for k, merit := range merits {
		t.Shares[k] = least[k] + (1-num.Sum(least[:]))*merit/num.Sum(merits[:])
	}
}
