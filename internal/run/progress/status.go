package progress

import (
	"time"

	"github.com/cenlmc/cenlmc"
)

const reportEvery = 10 * time.Millisecond

// Status is the state of a run, for a display in another process.
type Status struct {
	Place string  `json:"place"` // the phase and the step
	Evals int64   `json:"evals"` // since this process took up the run
	Left  float64 `json:"left"`  // about how many more; not positive if that is unknown
}

// Reporter reports the Status of s, which has made steps steps, and returns an
// observer that does so again after updates.
func Reporter(s *cenlmc.Sampler, steps int, report func(Status)) func(cenlmc.StepInfo) {
	var last time.Time
	m := newMeter(s.Settings(), steps, time.Now())
	report(Status{Place: m.place()})
	return func(info cenlmc.StepInfo) {
		now, evals := time.Now(), s.Evaluations()
		if m.observe(info, evals, now); now.Sub(last) >= reportEvery {
			left, _ := m.left(evals, now)
			last = now
			report(Status{m.place(), evals, left})
		}
	}
}
