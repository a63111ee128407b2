package mh

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// kind is a way to propose.
type kind int

const (
	jump       kind = iota // an independent draw from the guide
	langevin               // a step down the fitted force, in one normal of the guide
	difference             // a multiple of the difference of two frozen points
	kinds
)

// site is one end of a move.
type site struct {
	x, z     []float64 // the point, and the guide's coordinates of it
	y, force []float64 // of a Langevin move: the frame's coordinates, and ∇R
	f        float64
	logQ     float64
	residual float64 // R
	source   source  // of force
}

// move is the proposal of one particle.
type move struct {
	kind     kind
	stream   noise.Stream
	from, to site
	live     bool // to is a point that might be accepted

	frame guide.Frame
	a     float64 // the step of a Langevin move, in (0, 1]

	// The logs of the proposal's density, there and back, up to one constant. Each
	// includes the chance of the kind, and of the frame.
	forward, reverse float64

	chance   float64 // of acceptance
	gain     float64 // about the share of an independent draw that the move is worth
	accepted bool
}

// seek fills in what follows from x and f.
func (s *site) seek(k *kernel, c *guide.Cursor) {
	s.logQ = c.Seek(s.x)
	s.residual = k.energy(s.x, s.f) + s.logQ
	copy(s.z, c.Z)
}

// begin chooses the kind of move, and proposes unless that takes a force.
func (m *move) begin(k *kernel, c *guide.Cursor, t *tuning) {
	k.wrap(m.from.x)
	m.from.seek(k, c)
	m.from.source, m.to.source = fitted, fitted
	shares := t.sharesAt(k.surprise(&m.from))
	m.kind = kind(guide.Pick(shares[:], m.stream.Float64()))
	switch m.kind {
	case jump:
		c.Draw(m.to.x, &m.stream)
	case langevin:
		m.frame = c.Frame(&m.stream)
		m.a = min(1, t.Steps[langevin]*num.Square(m.stream.Float64()))
	case difference:
		m.proposeDifference(k, t.Steps[difference])
	}
}

// proposeDifference is ter Braak's differential evolution. One move in five has
// full length, which carries a particle from one mode to another, and two in five
// are shorter than is tuned, which frees it from a narrow place.
func (m *move) proposeDifference(k *kernel, step float64) {
	gamma := step * 2.38 / math.Sqrt(float64(2*k.dim())) * (0.5 + m.stream.Float64())
	if u := m.stream.Float64(); u < 0.2 {
		gamma = 1
	} else if u < 0.6 {
		gamma *= portable.Exp(-5 * m.stream.Float64())
	}
	k.walk(m.to.x, m.from.x, gamma, &m.stream)
}

// proposeLangevin draws y' = y − a·g(y) + √(a(2−a))·ξ.
func (m *move) proposeLangevin(c *guide.Cursor) {
	m.frame.Whiten(m.from.y, m.from.z)
	m.stream.Normals(m.to.y)
	noise, spread := portable.Dot(m.to.y, m.to.y), math.Sqrt(m.a*(2-m.a))
	for j, mean := range m.drifted(&m.from) {
		m.to.y[j] = mean + float64(spread*m.to.y[j])
	}
	m.forward = -(noise + portable.Dot(m.from.y, m.from.y)) / 2
	c.Place(m.to.x, m.frame, m.to.y)
}

// drifted returns y − a·g(y), where g = y + ∇R, in the memory of s.force. The
// part from R is held to about the length of the noise, since a fit does not
// reach far, and a steep one would throw the particle out of its range.
func (m *move) drifted(s *site) []float64 {
	m.frame.Pull(s.force)
	length, limit := math.Sqrt(portable.Dot(s.force, s.force)), math.Sqrt(float64(len(s.y)+2)/m.a)
	push := m.a * min(1, limit/length)
	if !(length < math.MaxFloat64) {
		push = 0
		clear(s.force)
	}
	for j, y := range s.y {
		s.force[j] = float64((1-m.a)*y) - float64(push*s.force[j])
	}
	return s.force
}

// weigh completes forward and reverse, once all is known at m.to.
func (m *move) weigh(k *kernel, t *tuning) {
	switch m.kind {
	case jump:
		m.forward, m.reverse = m.to.logQ, m.from.logQ
	case langevin:
		// The frame has the chance N(y)/q(x) at x. The warp's Jacobian is in q.
		back := 0.0
		for j, mean := range m.drifted(&m.to) {
			back += num.Square(m.from.y[j] - mean)
		}
		m.forward += m.to.logQ
		m.reverse = m.from.logQ - float64((back/(m.a*(2-m.a))+portable.Dot(m.to.y, m.to.y))/2)
	case difference:
		m.forward, m.reverse = 0, 0
	}
	if here, there := t.sharesAt(k.surprise(&m.from)), t.sharesAt(k.surprise(&m.to)); here != there {
		m.forward += portable.Log(here[m.kind])
		m.reverse += portable.Log(there[m.kind])
	}
}

// decide makes the Metropolis test. A NaN ratio rejects.
func (m *move) decide(k *kernel, c *guide.Cursor) {
	logRatio := k.energy(m.from.x, m.from.f) - k.energy(m.to.x, m.to.f) + (m.reverse - m.forward)
	if math.IsNaN(logRatio) {
		return
	}
	m.chance = portable.Exp(min(logRatio, 0))
	m.accepted = m.stream.Float64() < m.chance
	m.gain = m.chance
	if reach := c.Distance(m.from.z, m.to.z) / float64(2*k.dim()); m.kind != jump && reach < 1 {
		m.gain *= reach
	}
}
