package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// sieve thins the draws of the guide q by a surrogate. It keeps one at x with the
// chance a(x), which is exp(−f̂)/q over a cap, and at most 1. So jumps have the
// density g ∝ q·a, which is the surrogate's wherever the guide allows.
//
// A surrogate must not hide a region. So a has a floor, and a higher one beyond the
// surrogate's data. Each is as high as wastes a small share of the jumps.
type sieve struct {
	surrogate *surrogate.Surrogate // nil keeps every draw
	logCap    float64
	logFloors [2]float64 // within the data, and beyond
	passes    float64    // the share of the guide's draws that it keeps
	spill     float64    // the share of the surrogate's law that is above the cap, where jumps are too rare
}

const (
	headroom  = 0.3  // the log of the cap over a weight that few points of the surrogate's law exceed
	leastPass = 0.1  // of the guide's draws; a cap that passes fewer is lowered
	waste     = 0.03 // the share of the jumps that each floor may add
)

// newSieve takes some points of the surrogate's law.
func newSieve(emulator *surrogate.Surrogate, atlas *Atlas, some archive.Points) sieve {
	hat, c, logs := emulator.NewCursor(), atlas.NewCursor(), make([]float64, some.Len())
	for i := range logs {
		logs[i] = max(-hat.At(some.At(i), nil)-c.Seek(some.At(i)), -math.MaxFloat64)
	}
	middle := diag.Quantile(logs, 0.5)
	s := sieve{emulator, min(diag.Quantile(logs, 0.99)+headroom, middle-portable.Log(leastPass)), [2]float64{math.Inf(-1), math.Inf(-1)}, 0, 0}
	for _, log := range logs {
		s.spill += float64(num.OneIf(log > s.logCap)) / float64(len(logs))
	}

	var chances [2][]float64
	draws := atlas.Sample(512, new(noise.Series).Next())
	for i, f := range draws.F {
		a := portable.Exp(s.logChance(hat, draws.At(i), -f))
		chances[num.OneIf(hat.Guessing())] = append(chances[num.OneIf(hat.Guessing())], a)
	}
	passed := num.Sum(chances[0]) + num.Sum(chances[1])
	allowed := waste * passed
	s.passes = passed / float64(draws.Len())
	for k, group := range chances {
		for s.logFloors[k] = min(middle-s.logCap, 0); s.logFloors[k] > middle-s.logCap-4; s.logFloors[k] -= 0.25 {
			floor, extra := portable.Exp(s.logFloors[k]), 0.0
			for _, a := range group {
				extra += max(floor-a, 0)
			}
			if extra <= allowed {
				break
			}
		}
	}
	return s
}

// logChance returns log a at x, given log q there.
func (s *sieve) logChance(hat *surrogate.Cursor, x []float64, logQ float64) float64 {
	logA := -hat.At(x, nil) - logQ - s.logCap
	if floor := s.logFloors[num.OneIf(hat.Guessing())]; !(logA > floor) {
		return floor
	}
	return min(logA, 0)
}
