package moves

import (
	"context"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/mh/guide"
)

// trajectory is Hamiltonian motion in the coordinates y in which one normal of the
// guide is standard. There the target is exp(−|y|²/2 − R), with R = f + log q. The
// first term turns y and its velocity v exactly, and R kicks v between turns. One
// kick makes a Langevin step, and none a Crank–Nicolson step.
type trajectory struct {
	page     int
	frame    guide.Frame
	y, v     []float64
	step     float64 // the time between kicks
	kicks    int     // how many there are
	startSum float64 // |y|² + |v|² at the start
}

// maxKicks bounds the length of a trajectory.
const maxKicks = 16

// enter draws the normal from its law given the point, and a velocity.
func (m *move) enter(c *cursor) {
	m.page = guide.Pick(c.shares, m.stream.Float64())
	m.frame = c.readers[m.page].Frame(&m.stream)
	m.frame.Whiten(m.y, c.readers[m.page].Z)
	m.stream.Normals(m.v)
	m.startSum = portable.Dot(m.y, m.y) + portable.Dot(m.v, m.v)
}

// turn follows the normal's own motion for a time, and places the point.
func (m *move) turn(c *cursor, time float64) {
	sin, cos := portable.SinCos(uint64(time / (2 * math.Pi) * (1 << 64)))
	for j, y := range m.y {
		m.y[j], m.v[j] = float64(cos*y)+float64(sin*m.v[j]), float64(cos*m.v[j])-float64(sin*y)
	}
	c.readers[m.page].Place(c.v, m.frame, m.y)
	m.live = c.leave(m.page, m.to.x)
}

func (m *move) rotate(_ *Kernel, c *cursor, step float64) {
	m.enter(c)
	m.turn(c, min(step*m.jitter(), math.Pi/2))
}

// launch starts a trajectory of about a quarter turn, which would make a normal forget its start.
func (m *move) launch(_ *Kernel, c *cursor, step float64) {
	m.enter(c)
	time := math.Pi / 2 * (0.7 + float64(0.7*m.stream.Float64()))
	m.kicks = int(min(math.Ceil(time/step), maxKicks))
	m.step = min(step, time/float64(m.kicks))
	if m.stream.Float64() < 0.1 {
		m.step *= portable.Exp(-3 * m.stream.Float64())
	}
	m.turn(c, m.step/2)
}

// kick applies the gradient of f at the trajectory's point, and moves on to the
// next kick, or half as far to the end.
func (m *move) kick(c *cursor, gradient []float64, last bool) {
	clear(c.work) // on an unfolded page the gradient is in other coordinates, and is not used
	if page := c.readers[m.page]; c.pages[m.page].unfolding.Identity() {
		page.Seek(m.to.x)
		page.Slope(c.work, gradient)
	} else if stairs := c.pages[m.page].unfolding.Stairs; stairs != nil && num.Finite(c.seekPage(m.page, m.to.x)) {
		stairs.Pull(gradient, m.to.x, c.v, c.Space)
		page.Slope(c.work, gradient)
	}
	m.frame.Pull(c.work)
	if m.live = num.FirstNonFinite(c.work) < 0; m.live {
		portable.AddScaled(m.v, -m.step, c.work)
		m.turn(c, m.step/float64(1+num.OneIf(last)))
	}
}

// trajectoryRatio allows for the chance of the normal, which is its density over q.
// The motion keeps volume, and the Jacobians of the guide's map cancel.
func (m *move) trajectoryRatio() float64 {
	return m.from.logQ - m.to.logQ + float64((m.startSum-portable.Dot(m.y, m.y)-portable.Dot(m.v, m.v))/2)
}

// fly takes the trajectories to their ends, with one batch of gradients for each kick.
func (w *Sweeper) fly(ctx context.Context, k *Kernel) error {
	for kick := 0; ; kick++ {
		flying := w.gather(func(m *move) bool { return m.kicks > kick })
		if len(flying) == 0 {
			return nil
		}
		w.values = num.Resize(w.values, len(w.points))
		if err := k.Force.Gradient(ctx, w.values, w.points); err != nil {
			return err
		}
		w.each(k, flying, func(n int, m *move, c *cursor) {
			m.kick(c, num.Row(w.values, len(m.y), n), kick == m.kicks-1)
		})
	}
}
