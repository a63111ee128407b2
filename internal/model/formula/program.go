package formula

import (
	"context"
	"sync"
)

// Program is a compiled formula. It is safe for concurrent use.
type Program struct {
	Parameters []Parameter // as they were given, with the sizes and labels that were found
	Derived    Derived

	dim      int
	result   *node
	order    []*node       // the operations that result needs, operands first
	offsets  map[*node]int // their places in a machine's memory, after the point
	size     int           // of that memory
	used     []bool        // for each coordinate, whether result reads it
	machines sync.Pool
}

func newProgram(result *node, dim int) *Program {
	if result.constant() || result.op == nil { // as for a flat density between bounds
		result = &node{op: opCopy, args: [4]*node{result}, size: result.size, active: result.active}
	}
	p := &Program{dim: dim, result: result, offsets: map[*node]int{}, size: dim, used: make([]bool, dim)}
	p.schedule(result)
	p.machines.New = func() any { return p.newMachine() }
	return p
}

func (p *Program) schedule(n *node) {
	if _, done := p.offsets[n]; done || n == nil || n.constant() {
		return
	}
	if n.op == nil {
		p.offsets[n] = n.offset
		for i := range n.size {
			p.used[n.offset+i] = true
		}
		return
	}
	for _, arg := range n.args {
		p.schedule(arg)
	}
	p.offsets[n] = p.size
	p.size += n.size
	p.order = append(p.order, n)
}

// Dim returns the number of coordinates of a point.
func (p *Program) Dim() int { return p.dim }

// Uses reports whether the formula reads coordinate k.
func (p *Program) Uses(k int) bool { return p.used[k] }

// Pointwise implements target.Pointwise.
func (p *Program) Pointwise() {}

// LogProb returns the formula's value at x.
func (p *Program) LogProb(x []float64) float64 {
	m := p.machines.Get().(*machine)
	defer p.machines.Put(m)
	return m.forward(x[:p.dim])
}

// LogProbBatch stores in dst the formula's value at each row of xs.
func (p *Program) LogProbBatch(_ context.Context, dst, xs []float64) error {
	m := p.machines.Get().(*machine)
	defer p.machines.Put(m)
	for i := range dst {
		dst[i] = m.forward(xs[i*p.dim:][:p.dim])
	}
	return nil
}

// ScoreBatch stores in each row of dst the gradient at that row of xs.
func (p *Program) ScoreBatch(_ context.Context, dst, xs []float64) error {
	m := p.machines.Get().(*machine)
	defer p.machines.Put(m)
	if m.adjoints == nil {
		p.bindAdjoints(m)
	}
	for i := 0; i < len(xs); i += p.dim {
		m.forward(xs[i:][:p.dim])
		m.backward(dst[i:][:p.dim])
	}
	return nil
}

// machine is the memory of one evaluation, with the steps bound to it.
type machine struct {
	steps    []step
	values   []float64
	adjoints []float64 // laid out as values is; nil until a gradient is wanted
	result   int
}

func (p *Program) newMachine() *machine {
	m := &machine{steps: make([]step, len(p.order)), values: make([]float64, p.size), result: p.offsets[p.result]}
	for i, n := range p.order {
		m.steps[i] = step{op: n.op, out: p.place(m.values, n)}
		for j, arg := range n.args {
			if arg != nil {
				m.steps[i].in[j] = p.place(m.values, arg)
			}
		}
	}
	return m
}

func (p *Program) bindAdjoints(m *machine) {
	m.adjoints = make([]float64, p.size)
	for i, n := range p.order {
		if !n.active {
			continue
		}
		m.steps[i].grad = p.place(m.adjoints, n)
		for j, arg := range n.args {
			if arg != nil && arg.active {
				m.steps[i].inGrad[j] = p.place(m.adjoints, arg)
			}
		}
	}
}

func (p *Program) place(memory []float64, n *node) []float64 {
	if n.constant() {
		return n.value
	}
	return memory[p.offsets[n]:][:n.size]
}

func (m *machine) forward(x []float64) float64 {
	copy(m.values, x)
	for i := range m.steps {
		m.steps[i].forward(&m.steps[i])
	}
	return m.values[m.result]
}

// backward stores the gradient at the point of the last forward.
func (m *machine) backward(gradient []float64) {
	clear(m.adjoints)
	m.adjoints[m.result] = 1
	for i := len(m.steps) - 1; i >= 0; i-- {
		if s := &m.steps[i]; s.grad != nil {
			s.backward(s)
		}
	}
	copy(gradient, m.adjoints)
}
