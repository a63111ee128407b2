package progress

import (
	"fmt"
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
	base     time.Time
	baseDone float64
}

func newMeter(settings cenlmc.Settings, steps int, now time.Time) meter {
	adapting := steps == 0 && settings.Method == cenlmc.CEnLMCMH
	return meter{settings: settings, last: cenlmc.StepInfo{Step: steps, Adapting: adapting}, began: now}
}

func (m *meter) observe(info cenlmc.StepInfo, evaluations int64, now time.Time) {
	m.last, m.perUpdate, m.atUpdate = info, evaluations-m.atUpdate, evaluations
	if m.base.IsZero() || info.Adapting {
		m.base, m.baseDone = now, m.done(evaluations)
	}
}

// done returns the share of the run that is done, counting the update in progress.
func (m *meter) done(evaluations int64) float64 {
	switch {
	case m.last.Adapting:
		return 0
	case m.settings.Steps == 0:
		return min(m.last.ESS/m.settings.ESS, 0.99)
	}
	within := 0.0
	if m.perUpdate > 0 {
		within = min(float64(evaluations-m.atUpdate)/float64(m.perUpdate), 0.99)
	}
	return (float64(m.last.Step) + within) / float64(m.settings.Steps)
}

const timeLeft = " left"

// reading is the state of the run at one moment.
type reading struct {
	done  float64
	parts []string // the most useful first
}

func (m *meter) read(evaluations int64, now time.Time) reading {
	r := reading{done: m.done(evaluations)}
	switch {
	case m.last.Adapting:
		r.parts = []string{"warming up"}
	case m.settings.Steps == 0:
		r.parts = []string{fmt.Sprintf("step %d, ESS %.0f/%.0f", m.last.Step, m.last.ESS, m.settings.ESS)}
	default:
		r.parts = []string{fmt.Sprintf("step %d/%d", m.last.Step, m.settings.Steps)}
	}
	r.parts = append(r.parts, humanize.Comma(evaluations)+" evals")
	if gained := r.done - m.baseDone; gained > 0 && r.done < 1 && !m.base.IsZero() {
		left := min(now.Sub(m.base).Seconds()*(1-r.done)/gained, 1e9)
		if budget := m.settings.MaxTime; budget > 0 {
			left = max(0, min(left, (budget-now.Sub(m.began)).Seconds()))
		}
		r.parts = append(r.parts, time.Duration(max(left, 1)*float64(time.Second)).Round(time.Second).String()+timeLeft)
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
