package moves

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// Kind is a way to propose.
type Kind int

// The kinds.
const (
	Jump       Kind = iota // an independent draw from the guide, thinned by the surrogate
	Langevin               // a trajectory in one normal of the guide, driven by a force
	Rotation               // the same with no force: a preconditioned Crank–Nicolson step
	Difference             // a multiple of the difference of two frozen points
	kinds
)

// move is the proposal of one particle.
type move struct {
	kind     Kind
	stream   noise.Stream
	from, to site
	live     bool // to is a point that might be accepted

	tries, passes float64 // of a jump: the draws from the guide, and the sum of their a
	abandoned     bool    // none of them passed
	choice        float64 // of a slide: the log of the chance of its coordinate at the end, over that at the start
	trajectory

	chance   float64 // of acceptance
	gain     float64 // about the share of an independent draw that the move is worth
	accepted bool
}

// proposer is what a kind of move does. begin fills in m.to.x, or starts a
// trajectory that will; the cursor is at m.from. logRatio returns the log of the
// density of the way back over that of the way there.
type proposer struct {
	begin    func(m *move, k *Kernel, c *cursor, step float64)
	logRatio func(m *move) float64
}

var proposers = [...]proposer{
	Jump:       {(*move).jump, (*move).jumpRatio},
	Langevin:   {(*move).launch, (*move).trajectoryRatio},
	Rotation:   {(*move).rotate, (*move).trajectoryRatio},
	Difference: {(*move).difference, func(*move) float64 { return 0 }},
	creep:      {(*move).creep, (*move).creepRatio},
	slide:      {(*move).slide, (*move).slideRatio},
}

// maxTries bounds the draws of one jump. It fails after so many, wherever the particle is.
const maxTries = 200

// jump draws from the guide until the sieve passes one.
func (m *move) jump(_ *Kernel, c *cursor, _ float64) {
	for m.tries < maxTries {
		if m.tries++; !c.Draw(m.to.x, &m.stream) {
			continue
		}
		m.to.logQ, m.to.logA = c.weigh(m.to.x)
		a := portable.Exp(m.to.logA)
		if m.passes += a; a == 1 || m.stream.Float64() < a {
			return
		}
	}
	m.live, m.abandoned = false, true
}

// difference is ter Braak's differential evolution. Half its moves are shorter
// than is tuned, by up to some decades, which frees a particle from a narrow place.
func (m *move) difference(k *Kernel, _ *cursor, step float64) {
	gamma := step * 2.38 / math.Sqrt(float64(2*len(m.to.x))) * m.jitter()
	a, b := k.frozen.At(m.stream.IntN(k.frozen.Len())), k.frozen.At(m.stream.IntN(k.frozen.Len()))
	for j, x := range m.from.x {
		m.to.x[j] = x + float64(gamma*(a[j]-b[j]))
	}
}

// jitter is a random factor for the length of a local move.
func (m *move) jitter() float64 {
	u := m.stream.Float64()
	if u < 0.3 {
		return portable.Exp(-5 * m.stream.Float64())
	}
	return 0.5 + m.stream.Float64()
}

// logUniform draws a length whose logarithm is uniform.
func (m *move) logUniform(shortest, longest float64) float64 {
	return longest * portable.Exp(m.stream.Float64()*portable.Log(shortest/longest))
}

// begin chooses the kind of move, and starts it.
func (m *move) begin(k *Kernel, c *cursor, t *Tuning) {
	m.live, m.accepted, m.abandoned, m.chance, m.gain, m.tries, m.passes, m.kicks = true, false, false, 0, 0, 0, 0, 0
	m.from.logQ, m.from.logA = c.weigh(m.from.x)
	m.from.surprise = k.surprise(&m.from)
	m.kind = Kind(guide.Pick(t.Shares[:], m.stream.Float64()))
	step := t.Steps[m.kind]
	if m.kind == Jump && m.creeps() {
		if m.kind = creep; k.drivesCreeps() && m.stream.Float64() < 0.5 {
			m.kind = slide
		}
	}
	proposers[m.kind].begin(m, k, c, step)
}

// logRatio completes the ratio of the proposal's densities, once f is known at m.to.
func (m *move) logRatio(k *Kernel, c *cursor) float64 {
	if m.kind != Jump {
		m.to.logQ, m.to.logA = c.weigh(m.to.x)
	}
	m.to.surprise = k.surprise(&m.to)
	return proposers[m.kind].logRatio(m)
}

// decide makes the Metropolis test. A NaN ratio rejects.
func (m *move) decide(c *cursor, logRatio float64) {
	if logRatio += m.from.f - m.to.f; math.IsNaN(logRatio) {
		return
	}
	m.chance = portable.Exp(min(logRatio, 0))
	m.accepted, m.gain = m.stream.Float64() < m.chance, m.chance
	if m.kind != Jump && m.chance > 1e-3 {
		m.gain *= min(c.distance(m.from.x, m.to.x, c.work)/float64(2*len(m.to.x)), 1)
	}
}
