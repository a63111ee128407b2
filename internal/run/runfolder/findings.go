package runfolder

import "fmt"

// shownModes is the most modes that a table has columns for.
const shownModes = 6

// ModeTable returns the weight of each mode and each parameter's mean ± sd in it, as
// text with the header first. It returns nil for a posterior with one mode.
func (rec *Record) ModeTable() [][]string {
	if len(rec.Modes) < 2 {
		return nil
	}
	table := [][]string{{"mode"}, {"weight"}}
	for _, name := range rec.Names {
		table = append(table, []string{name})
	}
	var rest Number
	for n, mode := range rec.Modes {
		if n >= shownModes {
			rest += mode.Weight
			continue
		}
		table[0], table[1] = append(table[0], fmt.Sprint(n+1)), append(table[1], format(mode.Weight, 'g', 3))
		for k, mean := range mode.Mean {
			own := Summary{SD: 10 * mode.SD[k]} // down to the second digit of the sd
			table[2+k] = append(table[2+k], own.located(mean)+" ± "+format(mode.SD[k], 'g', 2))
		}
	}
	if len(rec.Modes) > shownModes {
		table[0], table[1] = append(table[0], fmt.Sprint(len(rec.Modes)-shownModes, " more")), append(table[1], format(rest, 'g', 3))
		for k := range rec.Names {
			table[2+k] = append(table[2+k], "in run.json")
		}
	}
	return table
}

// Evidence writes the log evidence with its error.
func (rec *Record) Evidence() string {
	return format(rec.LogEvidence, 'f', 3) + " ± " + format(rec.LogEvidenceError, 'f', 3)
}

// Approximation says that the draws are approximate, and how good they are.
func (rec *Record) Approximation() string {
	measured := "Their error has not been measured."
	if rec.ApproximationError.Known() {
		percent := format(100*rec.ApproximationError, 'f', 1)
		if percent == "0.0" {
			percent = "less than 0.1"
		}
		measured = fmt.Sprintf("They come from a surrogate whose density was off by %s%% at points that it had not seen.", percent)
	}
	return "These draws are approximate. " + measured + " Resume the run for exact ones."
}
