package moves

import (
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/surrogate"
)

// creep is what a jump becomes where the guide is so far below the target that it
// would be refused: a short rotation. It has no share or step of its own.
const creep = kinds

// The range of a creep's angle.
const shortestCreep, longestCreep = 0.06, 1.0

// drivenCreepDim is the dimension from which a rotation is too slow, and a creep follows the surrogate's force in short steps.
const drivenCreepDim = 16

// jumpChance returns the chance that a jump from s is made. Those that it leaves out
// could pass only to places that are as surprising, so hardly any flow is lost.
func (s *site) jumpChance() float64 { return portable.Exp(-max(s.surprise, 0)) }

// creeps decides whether a jump becomes a creep.
func (m *move) creeps() bool { return m.from.surprise > 0 && m.stream.Float64() >= m.from.jumpChance() }

// drivesCreeps reports whether creeps follow the force. Half of them are then slides.
func (k *Kernel) drivesCreeps() bool {
	_, free := k.Force.(*surrogate.Surrogate)
	return free && k.Space.Dim() >= drivenCreepDim
}

func (m *move) creep(k *Kernel, c *cursor, _ float64) { m.beginCreep(c, k.drivesCreeps()) }

func (m *move) beginCreep(c *cursor, driven bool) {
	m.enter(c)
	angle := m.logUniform(shortestCreep, longestCreep)
	if driven {
		m.kicks, m.step = maxKicks, angle/4
		angle = m.step / 2
	}
	m.turn(c, angle)
}

// jumpRatio and creepRatio allow for the chances of choosing the move at its two ends.
func (m *move) jumpRatio() float64 {
	return m.from.logQ + m.from.logA + max(m.from.surprise, 0) - m.to.logQ - m.to.logA - max(m.to.surprise, 0)
}

func (m *move) creepRatio() float64 { return m.trajectoryRatio() + m.creepOdds() }

func (m *move) creepOdds() float64 {
	return portable.Log((1 - m.to.jumpChance()) / (1 - m.from.jumpChance()))
}
