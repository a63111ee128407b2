package progress

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc"
)

// meter estimates how much of a run is done, and how long the rest will take.
type meter struct {
	settings cenlmc.Settings
	last     cenlmc.StepInfo
	began    time.Time

	atUpdate  int64 // evaluations at the end of the last update
	perUpdate int64 // evaluations in it

	// The time left is reckoned from here: the end of warm-up, or of the first
	// update, which has the start's cost in it.
	base      time.Time
	baseDone  float64
	baseEvals int64
}

func newMeter(settings cenlmc.Settings, steps int, now time.Time) meter {
	adapting := steps == 0 && settings.Method == cenlmc.CEnLMCMH
	return meter{settings: settings, last: cenlmc.StepInfo{Step: steps, Adapting: adapting}, began: now}
}

func (m *meter) observe(info cenlmc.StepInfo, evaluations int64, now time.Time) {
	m.last, m.perUpdate, m.atUpdate = info, evaluations-m.atUpdate, evaluations
	if m.base.IsZero() || info.Adapting || evaluations == 0 { // updates with no evaluation were replayed
		m.base, m.baseDone, m.baseEvals = now, m.done(evaluations), evaluations
	}
}

// done returns the share of the run that is done, counting the update in progress.
func (m *meter) done(evaluations int64) float64 {
	since := evaluations - m.atUpdate
	switch spent := m.last.DensityEvals + m.last.GradientEvals; {
	case m.last.EvalsLeft > 0:
		return min(float64(spent+since)/(float64(spent)+float64(m.last.EvalsLeft)), 0.99)
	case m.last.Adapting:
		return 0
	case m.settings.Steps == 0:
		return min(m.last.ESS/m.settings.ESS, 0.99)
	}
	within := 0.0
	if m.perUpdate > 0 {
		within = min(float64(since)/float64(m.perUpdate), 0.99)
	}
	return (float64(m.last.Step) + within) / float64(m.settings.Steps)
}

// left estimates the evaluations and the seconds to the end of the run, or of its
// budget. It takes the method's word if there is one, and else goes by the pace
// since the base. Without an estimate, evals is not positive.
func (m *meter) left(evaluations int64, now time.Time) (evals, seconds float64) {
	since, done := float64(evaluations-m.atUpdate), m.done(evaluations)
	var perEval float64 // seconds
	switch made := float64(evaluations - m.baseEvals); {
	case m.last.EvalsLeft > 0 && evaluations > 0:
		evals, perEval = float64(m.last.EvalsLeft)-since, now.Sub(m.began).Seconds()/float64(evaluations)
	case !m.base.IsZero() && done > m.baseDone && made > 0:
		evals, perEval = made*(1-done)/(done-m.baseDone), now.Sub(m.base).Seconds()/made
	default:
		return 0, 0
	}
	if budget, densities := m.settings.MaxEvals, m.last.DensityEvals; budget > 0 && densities > 0 {
		perDensity := float64(densities+m.last.GradientEvals) / float64(densities)
		evals = min(evals, float64(budget-densities)*perDensity-since)
	}
	if budget := m.settings.MaxTime; budget > 0 {
		evals = min(evals, (budget-now.Sub(m.began)).Seconds()/perEval)
	}
	return min(evals, 1e18), min(evals*perEval, 1e9)
}

// place says where in the run the update in progress is.
func (m *meter) place() string {
	phase := m.last.Phase
	if m.last.Adapting {
		return cmp.Or(phase, "warm-up")
	} else if phase != "" {
		phase += ", "
	}
	if m.settings.Steps == 0 {
		return fmt.Sprintf("%sstep %d, ESS %.0f/%.0f", phase, m.last.Step, m.last.ESS, m.settings.ESS)
	}
	return fmt.Sprintf("%sstep %d/%d", phase, m.last.Step, m.settings.Steps)
}

// leftSuffix ends the parts of a reading that are estimates.
const leftSuffix = " left"

// reading is the state of the run at one moment.
type reading struct {
	done  float64
	parts []string // the most useful first
}

func (m *meter) read(evaluations int64, now time.Time) reading {
	r := reading{m.done(evaluations), []string{m.place(), humanize.Comma(evaluations) + " evals"}}
	if evals, seconds := m.left(evaluations, now); evals > 0 {
		r.parts = append(r.parts, time.Duration(max(seconds, 1)*float64(time.Second)).Round(time.Second).String()+leftSuffix,
			humanize.Comma(int64(max(math.Round(evals), 1)))+" evals"+leftSuffix)
	}
	if evaluations > 0 {
		r.parts = append(r.parts, rate(float64(evaluations)/now.Sub(m.began).Seconds()))
	}
	return r
}

func rate(perSecond float64) string {
	if perSecond < 1 {
		return fmt.Sprintf("%.0f/h", 3600*perSecond)
	}
	value, prefix := humanize.ComputeSI(perSecond)
	return fmt.Sprintf("%.3g%s/s", value, prefix)
}

// text joins as many parts as fit in width columns.
func (r reading) text(width int) string {
	for n := len(r.parts); n > 0; n-- {
		if text := strings.Join(r.parts[:n], ", "); len(text) <= width {
			return text
		}
	}
	return ""
}
