package runfolder

import "time"

// By default checkpoints are at least minInterval apart. They, and the rewrites of
// run.json, are also far enough apart to take one part in costRatio of the time each.
const (
	minInterval = time.Second
	costRatio   = 200
)

// summaryCost estimates the time to summarise so many values of draws. The last
// summary is no guide while they grow, which they do up to the diagnostics' bound.
func summaryCost(values int) time.Duration {
	return time.Duration(min(values, 1<<22)) * 150 * time.Nanosecond
}

// pace spaces out one kind of write by what it costs.
type pace struct {
	last time.Time
	cost time.Duration
}

// due reports whether it is time again. An interval that is positive overrules the cost.
func (p *pace) due(interval time.Duration) bool {
	if interval <= 0 {
		interval = max(minInterval, costRatio*p.cost)
	}
	return time.Since(p.last) >= interval
}

func (p *pace) done(began time.Time) { p.last, p.cost = time.Now(), time.Since(began) }
