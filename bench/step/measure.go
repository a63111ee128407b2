package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/target"
)

// scenario is a run to time.
type scenario struct {
	target        string
	dim, n        int
	eta, r2       float64 // 0 for the paper's
	settle, timed int     // steps of CEnLMC
}

func (s scenario) String() string { return fmt.Sprintf("%s, %d-D", s.target, s.dim) }

// example1 has the paper's parameters, and is timed over steps 51 to 100. Above
// 10⁵ particles, where that would take too long, it is timed from step 2.
func example1(n int) scenario {
	s := scenario{target: "example1", dim: 2, n: n, settle: 50, timed: 50}
	if n > 1e5 {
		s.settle, s.timed = 1, max(1, 5e6/n)
	}
	return s
}

// gaussian takes radii at which a sum has tens of terms or more, and N_i is about
// a fifth of N. It is timed early, since in time the method scatters the ensemble.
func gaussian(dim int, eta, r2 float64) scenario {
	return scenario{target: "gaussian", dim: dim, n: 2e4, eta: eta, r2: r2, settle: 2, timed: 5}
}

// measurement holds medians of the timed steps, and the work of the last.
type measurement struct {
	step, count, sum             time.Duration
	ensembled                    int
	countTests, sumTests, useful int64
	heap, allocated              uint64 // live in the whole process; newly allocated in a step
	probe                        *probe
}

// probe is the cpu backend with a stopwatch. It keeps what the last step began from.
type probe struct {
	ensemble.Backend
	config       ensemble.Config
	settings     cenlmc.Settings
	before, now  *ensemble.State
	precision    []float64 // f is Σ precision·x²/2
	exact        []int32   // the particles that took the exact gradient
	counts, sums []time.Duration
}

func (p *probe) open(c ensemble.Config) (ensemble.Backend, error) {
	p.Backend, p.config = cpu.New(c), c
	return p, nil
}

func (p *probe) Load(s *ensemble.State, w []float64) error {
	p.now = s
	return p.Backend.Load(s, w)
}

func (p *probe) Count(selected []bool, counts []int32) error {
	began := time.Now()
	defer func() { p.counts = append(p.counts, time.Since(began)) }()
	return p.Backend.Count(selected, counts)
}

func (p *probe) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	began := time.Now()
	defer func() { p.sums = append(p.sums, time.Since(began)) }()
	return p.Backend.Sum(f, selected)
}

func (p *probe) Advance(index []int32, force []float64, next *ensemble.State) error {
	p.before, p.now, p.exact = p.now, next, index
	return p.Backend.Advance(index, force, next)
}

// start returns a CEnLMC sampler whose particles LMC has brought to the target.
func (s scenario) start(p *probe) (*cenlmc.Sampler, error) {
	t, err := target.Builtin(s.target, s.dim)
	if err != nil {
		return nil, err
	}
	p.precision = t.(target.Scorer).ScoreInput(nil, slices.Repeat([]float64{-1}, s.dim))
	lmc, err := cenlmc.New(t, cenlmc.Settings{Method: cenlmc.LMC, Particles: s.n, Steps: 60, Seed: 1, Device: "cpu"})
	if err != nil {
		return nil, err
	}
	defer lmc.Close()
	for !lmc.Done() {
		if _, err := lmc.Step(context.Background()); err != nil {
			return nil, err
		}
	}
	return cenlmc.New(t, cenlmc.Settings{
		Method: cenlmc.CEnLMC, Init: lmc.Positions(nil), Seed: 2, Steps: s.settle + s.timed + 1,
		Eta: s.eta, R2: s.r2, Backend: p.open,
	})
}

func measure(s scenario) (m measurement, err error) {
	p := &probe{}
	sampler, err := s.start(p)
	if err != nil {
		return m, err
	}
	defer sampler.Close()
	var before, after runtime.MemStats
	var steps []time.Duration
	for step := range s.settle + s.timed {
		if step == s.settle {
			steps, p.counts, p.sums = steps[:0], p.counts[:0], p.sums[:0]
			runtime.GC()
			runtime.GC() // the second empties the pools that talking to the peers has filled
			runtime.ReadMemStats(&before)
		}
		began := time.Now()
		info, err := sampler.Step(context.Background())
		if err != nil {
			return m, err
		}
		steps, m.ensembled = append(steps, time.Since(began)), info.Ensemble
	}
	runtime.ReadMemStats(&after)
	m.heap, m.allocated = before.HeapAlloc, (after.TotalAlloc-before.TotalAlloc)/uint64(s.timed)
	m.step, m.count, m.sum = median(steps), median(p.counts), median(p.sums)
	m.countTests, m.sumTests, m.useful = p.Backend.(interface{ PairTests() (_, _, _ int64) }).PairTests()
	m.probe, p.settings = p, sampler.Settings()
	return m, nil
}

func median[T cmp.Ordered](values []T) (middle T) {
	if len(values) == 0 {
		return middle
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
