package doctor

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

// The run that is timed is CEnLMC on the paper's Example 1.
const (
	timedParticles = 100_000
	timedFor       = 500 * time.Millisecond
)

// timedRun is the speed of a run, and where its first step with pairs led.
type timedRun struct {
	milliseconds float64 // the mean of the steps with pairs
	positions    []float64
	maxKick      float64
}

func timeRun(ctx context.Context, device string, card int) (run timedRun, err error) {
	model, err := target.Builtin("example1", 2)
	if err != nil {
		return run, err
	}
	s, err := cenlmc.New(model, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: timedParticles, Steps: 11, Seed: 1, Device: device, GPU: card})
	if err != nil {
		return run, err
	}
	defer s.Close()
	if _, err := s.Step(ctx); err != nil { // the first step has no pairs
		return run, err
	}
	var spent time.Duration
	for steps := 1; !s.Done() && spent < timedFor; steps++ {
		start := time.Now()
		info, err := s.Step(ctx)
		if err != nil {
			return run, err
		}
		spent += time.Since(start)
		run.milliseconds = spent.Seconds() * 1000 / float64(steps)
		if steps == 1 {
			run.positions, run.maxKick = s.Positions(nil), info.MaxKick
		}
	}
	return run, nil
}

// agrees compares a run with the CPU's. It is the one check large enough to fill
// a card with blocks. The order of the sums moves a particle by some 1e-12 of the
// largest kick at most, and a lost term by many orders more.
func (run timedRun) agrees(onCPU timedRun) error {
	for at, want := range onCPU.positions {
		if got := run.positions[at]; !(math.Abs(got-want) <= 1e-10*(1+onCPU.maxKick)) {
			return fmt.Errorf("after two steps of %d particles, a coordinate is %v, but %v on the CPU", timedParticles, got, want)
		}
	}
	return nil
}
