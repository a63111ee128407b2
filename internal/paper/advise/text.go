package advise

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
)

// Flags returns the flags of a run of sample with these parameters.
func (a *Advice) Flags() string {
	return fmt.Sprintf("--method cenlmc --particles %d --steps %d --step-size %v --eta %v --min-neighbors %d --r1 %v --r2 %v --mf %v",
		a.Particles, a.Steps, a.StepSize, a.Eta, a.MinNeighbors, a.R1, a.R2, a.MaxF)
}

// String describes the advice for a terminal, without its warnings.
func (a *Advice) String() string {
	return columns("parameter\tvalue\tshare that fails its test\nR1\t%v\t%.3f\nM_f\t%v\t%.3f\nR2\t%v\t%.3f\n",
		a.R1, a.FailedR1, a.MaxF, a.FailedMaxF, a.R2, a.FailedNeighbors) +
		fmt.Sprintf("\npredicted ratio R_m: %.3f\npilot runs: %s particles, %s evaluations of f, %s gradients\n",
			a.Ratio, humanize.Comma(int64(a.PilotParticles)), humanize.Comma(a.DensityEvals), humanize.Comma(a.GradientEvals))
}

// String describes the theory's demands for a terminal.
func (t *Theory) String() string {
	text := "The paper's theory asks for these, with its hidden constants taken as 1:\n\n" + columns(
		"η\tat most %.3g\nh\tat most %.3g\nN*\tat least %s\nsteps\tat least %.10g\nR1\t%.3g\nR2\t%.3g\nM_f\t%.3g above the lowest f\n",
		t.Eta, t.StepSize, t.minNeighbors(), t.Steps, t.R1, t.R2, t.MaxFMargin)
	if len(t.OutOfReach) == 0 {
		return text + "\nA run of this size is possible, with more than N* particles.\n"
	}
	return text + "\nThis is out of reach: " + strings.Join(t.OutOfReach, "; ") + ".\n" +
		"The bound is a worst case. Choose parameters with --budget and measure their error\n" +
		"with sample --coupled, or use cenlmc-mh, which is exact at any size.\n"
}

func columns(format string, args ...any) string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 3, ' ', 0)
	fmt.Fprintf(w, format, args...)
	_ = w.Flush() // a Builder does not fail
	return b.String()
}
