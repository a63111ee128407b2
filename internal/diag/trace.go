// Package diag summarises draws, in bounded memory.
//
// The estimators are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner
// (2021), with ArviZ's conventions, and each particle is a chain.
package diag

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
)

const (
	maxValues    = 1 << 22 // what a Trace holds, over all parameters
	minCapacity  = 64      // what it may hold of each, however many there are
	enoughChains = 64      // it keeps about half to all of these, and thins instead
)

// Trace collects the draws of an ensemble. Means and standard deviations use
// every draw. So does all else until the Trace is full. From then on it makes
// room by dropping every other chain and, once few are left, every other draw,
// and effective sample sizes are scaled from what it holds to the whole.
type Trace struct {
	particles, dim int
	capacity       int // the most values held of one parameter

	integers []int

	shape   shape
	moments moments
	values  []float64 // by draw, then parameter, then chain
	gains   []float64 // by parameter, then statistic: the factor of ESS that thinning has cost
}

// shape says which draws are held: every Thin-th, of every Stride-th particle.
type shape struct{ Draws, Stride, Thin int }

// NewTrace returns an empty Trace, which grows as draws come.
func NewTrace(particles, dim int) *Trace {
	t := &Trace{particles: particles, dim: dim, capacity: max(maxValues/dim, minCapacity)}
	t.Reset()
	return t
}

// Reset forgets all draws.
func (t *Trace) Reset() {
	t.shape = shape{Stride: 1, Thin: 1}
	t.moments = newMoments(t.dim)
	t.values = t.values[:0]
	t.gains = make([]float64, t.dim*statistics)
	for i := range t.gains {
		t.gains[i] = 1
	}
}

// Draws returns how many draws have been added.
func (t *Trace) Draws() int { return t.shape.Draws }

// Parts lists the state for a checkpoint.
func (t *Trace) Parts() checkpoint.Parts {
	return checkpoint.Parts{
		"shape": &t.shape, "values": &t.values, "gains": &t.gains,
		"unit": &t.moments.unit, "mean": &t.moments.mean, "sum2": &t.moments.sum2,
	}
}

func (t *Trace) chains() int { return (t.particles + t.shape.Stride - 1) / t.shape.Stride }
func (t *Trace) held() int   { return len(t.values) / (t.dim * t.chains()) }

// Add takes one draw: a row for each particle. It does not keep x.
func (t *Trace) Add(x []float64) {
	t.moments.add(x, float64(t.shape.Draws)*float64(t.particles))
	for t.shape.Draws%t.shape.Thin == 0 && (t.held()+1)*t.chains() > t.capacity {
		if t.chains() > max(3, min(enoughChains, t.capacity/1024)) {
			t.halveChains()
		} else {
			t.halveDraws()
		}
	}
	if t.shape.Draws%t.shape.Thin == 0 {
		t.hold(x)
	}
	t.shape.Draws++
}

func (t *Trace) hold(x []float64) {
	chains, used := t.chains(), len(t.values)
	size := used + chains*t.dim
	if size > cap(t.values) { // append could overshoot the bound
		t.values = append(make([]float64, 0, min(max(size, 2*used), t.capacity*t.dim)), t.values...)
	}
	t.values = t.values[:size]
	draw := t.values[used:]
	for c := range chains {
		for k, v := range x[c*t.shape.Stride*t.dim:][:t.dim] {
			draw[k*chains+c] = v
		}
	}
}

func (t *Trace) halveChains() {
	chains, kept := t.chains(), t.values[:0]
	for row := t.values; len(row) > 0; row = row[chains:] {
		for c := 0; c < chains; c += 2 {
			kept = append(kept, row[c])
		}
	}
	t.values = kept
	t.shape.Stride *= 2
}

// halveDraws thins by two. That halves the ESS of independent draws and leaves
// that of a slow chain as it was, so the cost is measured, to be put back later.
func (t *Trace) halveDraws() {
	before := t.heldESS()
	size, held, kept := t.dim*t.chains(), t.held(), t.values[:0]
	for m := 0; m < held; m += 2 {
		kept = append(kept, t.values[m*size:][:size]...)
	}
	t.values = kept
	t.shape.Thin *= 2
	for i, after := range t.heldESS() {
		if gain := before[i] / after; !math.IsNaN(gain) {
			t.gains[i] *= gain
		}
	}
}

// heldESS returns the ESS of the draws that are held, laid out like gains.
func (t *Trace) heldESS() []float64 {
	var all []float64
	a := newAnalysis(t)
	for k := range t.dim {
		a.load(k)
		a.measureMoments()
		a.measureRanks()
		all = append(all, a.ess[:]...)
	}
	return all
}
