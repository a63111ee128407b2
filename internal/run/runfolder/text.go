package runfolder

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc"
)

// Verdict says in a few words how the run ended.
func (rec *Record) Verdict() string {
	switch {
	case rec.Status != Finished:
		return rec.Status
	case rec.Stopped == cenlmc.StoppedConverged:
		return "converged"
	case rec.Stopped == cenlmc.StoppedApproximate:
		return "approximate"
	case rec.Stopped == cenlmc.StoppedDiverged:
		return "stopped, not converged"
	case rec.Stopped == cenlmc.StoppedMaxEvals || rec.Stopped == cenlmc.StoppedMaxTime:
		return fmt.Sprintf("stopped by --%s", rec.Stopped)
	}
	return Finished
}

// Table returns the summary of the parameters and then of the derived values as text,
// with the header first. Columns that are unknown in every row are left out.
func (rec *Record) Table() [][]string {
	table, rows := [][]string{{"parameter"}}, slices.Concat(rec.Summary, rec.DerivedSummary)
	if python := rec.Model.Python; python != nil && python.Constrained > 0 {
		rows = rec.DerivedSummary
	}
	for _, s := range rows {
		table = append(table, []string{s.Name})
	}
	column := func(title string, cell func(Summary) string) {
		cells, known := []string{title}, false
		for _, s := range rows {
			cells = append(cells, cell(s))
			known = known || cell(s) != unknown
		}
		for row := range table {
			if known {
				table[row] = append(table[row], cells[row])
			}
		}
	}
	column("mean", func(s Summary) string { return s.located(s.Mean) })
	column("sd", func(s Summary) string { return format(s.SD, 'g', 3) })
	column("5%", func(s Summary) string { return s.located(s.Q05) })
	column("50%", func(s Summary) string { return s.located(s.Q50) })
	column("95%", func(s Summary) string { return s.located(s.Q95) })
	column("mcse", func(s Summary) string { return format(s.MCSE, 'g', 2) })
	column("ess_bulk", func(s Summary) string { return format(s.ESSBulk, 'f', 0) })
	column("ess_tail", func(s Summary) string { return format(s.ESSTail, 'f', 0) })
	column("r_hat", func(s Summary) string { return format(s.RHat, 'f', 3) })
	return table
}

const unknown = "-"

func format(n Number, verb byte, digits int) string {
	switch size := math.Abs(float64(n)); {
	case !n.Known():
		return unknown
	case verb == 'g' && size >= 1e-4 && size < 1e6: // keep the trailing zeros
		return format(n, 'f', max(0, digits-1-int(math.Floor(math.Log10(size)))))
	case verb == 'f' && size >= 1e15:
		return format(n, 'g', 3)
	}
	text := strconv.FormatFloat(float64(n), verb, digits, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// located writes a location down to the third digit of the parameter's spread, or
// to the first of its Monte Carlo error. A constant whole number has no point.
func (s Summary) located(n Number) string {
	if s.SD == 0 && float64(n) == math.Floor(float64(n)) {
		return format(n, 'f', 0)
	}
	spread := float64(s.SD)
	if core := float64(s.Q95-s.Q05) / 3; core > 0 && !(core > spread) { // outliers inflate the sd
		spread = min(spread, 10*core)
	}
	if s.MCSE > 0 {
		spread = min(spread, 100*float64(s.MCSE))
	}
	if !(spread > 0) || !Number(spread).Known() || !n.Known() {
		return format(n, 'g', 6)
	}
	last := int(math.Floor(math.Log10(spread))) - 2
	if last >= -8 && last <= 4 {
		return format(n, 'f', max(0, -last))
	}
	return format(n, 'e', min(16, int(math.Floor(math.Log10(max(math.Abs(float64(n)), spread))))-last))
}

// Notes says where the table of a sound run would mislead.
func (rec *Record) Notes() (notes []string) {
	if !rec.Exact && rec.Draws > 0 {
		notes = append(notes, rec.Approximation())
	}
	if k := slices.IndexFunc(rec.DerivedSummary, func(s Summary) bool { return !s.Mean.Known() }); k >= 0 && rec.Draws > 0 {
		why := "it is not a finite number at some of the draws"
		if !rec.Exact {
			why = "values that come from the model's own evaluation need exact draws"
		} else if set := rec.Settings; set.Method == cenlmc.LMC && set.Thin == 0 && rec.Steps < set.Steps {
			why = "lmc evaluates the model only at the steps that it keeps, so resume the run to its last step"
		}
		notes = append(notes, fmt.Sprintf("The derived value %q has no summary: %s.", rec.DerivedNames[k], why))
	}
	if python := rec.Model.Python; python != nil && python.DropsConstants && rec.LogEvidence.Known() {
		notes = append(notes, "This Stan library drops the constants of ~ statements, so the log evidence is right only for a program "+
			"that is written with target += throughout.")
	}
	if len(rec.Modes) > 1 {
		notes = append(notes, fmt.Sprintf("The posterior has %d separate modes, and the mean and the sd of a parameter that differs between "+
			"them describe none of them.", len(rec.Modes)))
	}
	if rec.Draws == 0 {
		notes = append(notes, "No draw has been kept yet, so this describes the last ensemble.")
	}
	for k, p := range rec.Settings.Parameters[:min(len(rec.Settings.Parameters), len(rec.Summary))] {
		low, high := -math.Pi, math.Pi
		if p.Lower != nil && p.Upper != nil {
			low, high = *p.Lower, *p.Upper
		}
		// A uniform angle has an sd of 0.29 periods, and more takes mass at both ends.
		if s, period := rec.Summary[k], high-low; p.Periodic && float64(s.SD) > period/3 {
			notes = append(notes, fmt.Sprintf("The mass of %q lies across the ends of its range, so its mean, sd and quantiles mislead. "+
				"The draws are right; lower = %.15g and upper = %.15g would centre it.", s.Name, low+period/2, high+period/2))
		}
	}
	return notes
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return humanize.Comma(n) + " " + noun + "s"
}

func writeTable(text *strings.Builder, table [][]string) {
	columns := tabwriter.NewWriter(text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range table {
		if quoted := strconv.QuoteToGraphic(row[0]); quoted[1:len(quoted)-1] != row[0] {
			row[0] = quoted
		}
		fmt.Fprintln(columns, strings.Join(row, "\t")+"\t")
	}
	_ = columns.Flush() // a Builder cannot fail
}

// WriteText writes the summary for a terminal, without the warnings.
func (rec *Record) WriteText(w io.Writer) error {
	var text strings.Builder
	set := rec.Settings
	length := counted(int64(rec.Steps), "step") + " of " + counted(int64(set.Particles), "particle")
	if !rec.Exact {
		length = counted(rec.DensityEvals, "evaluation")
	}
	fmt.Fprintf(&text, "%s on %s: %s after %s (%s, seed %d, %.3g s)\n\n", set.Method, rec.Model.Name(),
		rec.Verdict(), length, rec.Device, set.Seed, rec.Seconds)
	writeTable(&text, rec.Table())

	for _, note := range rec.Notes() {
		fmt.Fprintf(&text, "\n%s\n", note)
	}

	if modes := rec.ModeTable(); modes != nil {
		text.WriteString("\n")
		writeTable(&text, modes)
	}

	fmt.Fprintf(&text, "\nevaluations: %s of f, %s", humanize.Comma(rec.DensityEvals), counted(rec.GradientEvals, "gradient"))
	if rec.WarmupEvals > 0 && rec.Exact {
		fmt.Fprintf(&text, "; %s of f in warm-up", humanize.Comma(rec.WarmupEvals))
	}
	text.WriteString("\n")
	if rec.LogEvidence.Known() {
		fmt.Fprintf(&text, "log evidence: %s\n", rec.Evidence())
	}
	if set.Method == cenlmc.MALA || set.Method == cenlmc.CEnLMCMH {
		if rec.Acceptance.Known() {
			fmt.Fprintf(&text, "acceptance: %s\n", format(rec.Acceptance, 'f', 3))
		}
	} else {
		fmt.Fprintf(&text, "exact gradient ratio R_m: %s\n", format(rec.GradientRatio, 'f', 3))
	}
	if rec.AuditError.Known() {
		fmt.Fprintf(&text, "median error of %s audited forces: %s%%\n", humanize.Comma(rec.AuditEvals), format(100*rec.AuditError, 'g', 2))
	}
	if rec.Distance.Known() {
		fmt.Fprintf(&text, "mean |x - z| from coupled LMC: %s\n", format(rec.Distance, 'g', 3))
	}
	_, err := io.WriteString(w, text.String())
	return err
}
