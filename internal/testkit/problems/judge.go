package problems

import (
	"math"
	"regexp"
	"slices"

	"github.com/cenlmc/cenlmc"
)

// Verdict is what a run of a Case comes to.
type Verdict string

// The verdicts.
const (
	Right  Verdict = "right"
	Loud   Verdict = "loud"   // wrong or unfinished, and it says so
	Silent Verdict = "SILENT" // wrong, and converged with no warning
)

// Judge calls a run right if it claims to have finished, with every mean within 0.15 sd,
// every sd within 15%, and every weight within 0.002 and four standard errors of 1,000
// draws. A flawed case is right if it has the right warning.
func (c Case) Judge(r *cenlmc.Result) Verdict {
	claimed := r.Stopped == cenlmc.StoppedConverged || r.Stopped == cenlmc.StoppedApproximate
	switch {
	case c.Warnings != nil && slices.ContainsFunc(r.WarningDetails, c.fits), c.Warnings == nil && claimed && c.accurate(r):
		return Right
	case claimed && len(r.Warnings) == 0:
		return Silent
	}
	return Loud
}

func (c Case) accurate(r *cenlmc.Result) bool {
	mean, sd := c.Errors(Moments(r))
	ok := mean < 0.15 && sd < 0.15
	for _, region := range c.Regions {
		ok = ok && math.Abs(region.Drawn(r)-region.Weight) < 0.002+4*region.StandardError(1000)
	}
	return ok
}

// fits reports whether w is of a right kind, and blames the right parameters.
func (c Case) fits(w cenlmc.Warning) bool {
	ok := slices.Contains(c.Warnings, w.Kind)
	for _, p := range c.Params {
		named := regexp.MustCompile(`\b` + regexp.QuoteMeta(p.Name) + `\b`).MatchString(w.Text)
		ok = ok && (c.Culprits == nil || named == slices.Contains(c.Culprits, p.Name))
	}
	return ok
}

// Drawn returns the share of the draws that are in r, or NaN if there are none.
func (r Region) Drawn(result *cenlmc.Result) float64 {
	if result.Draws == nil {
		return math.NaN()
	}
	rows, _ := result.Draws.Dims()
	inside := 0.0
	for i := range rows {
		inside += r.share(result.Draws.At(i, r.Param), 0)
	}
	return inside / float64(rows)
}

// StandardError returns that of the share of n independent draws that are in r.
func (r Region) StandardError(n float64) float64 {
	return math.Sqrt(max(r.Weight*(1-r.Weight), 0) / n)
}
