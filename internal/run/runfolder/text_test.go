package runfolder

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

func TestTableRoundsToWhatIsKnown(t *testing.T) {
	nan := Number(math.NaN())
	rec := Record{Summary: []Summary{
		{"plain", -0.001, 1.234, -2, 0, 2.005, 0.03, nan, nan, nan},
		{"precise", 0.12345, 1, -1.6, 0.1, 1.8, 0.001, nan, nan, nan},
		{"far", 1000000.123456, 0.01, 1e6, 1e6, 1000000.2, 0.0002, nan, nan, nan},
		{"tiny", 6.6261e-34, 2e-36, 6.59e-34, 6.63e-34, 6.66e-34, nan, nan, nan, nan},
		{"count", 7, 0, 7, 7, 7, 0, nan, nan, nan},
		{"large", 2858861, 0, 2858861, 2858861, 2858861, 0, nan, nan, nan},
	}}
	want := [][]string{
		{"parameter", "mean", "sd", "5%", "50%", "95%", "mcse"},
		{"plain", "0.00", "1.23", "-2.00", "0.00", "2.00", "0.030"},
		{"precise", "0.123", "1.00", "-1.600", "0.100", "1.800", "0.0010"},
		{"far", "1000000.1235", "0.0100", "1000000.0000", "1000000.0000", "1000000.2000", "0.00020"},
		{"tiny", "6.6261e-34", "2e-36", "6.5900e-34", "6.6300e-34", "6.6600e-34", "-"},
		{"count", "7", "0", "7", "7", "7", "0"},
		{"large", "2858861", "0", "2858861", "2858861", "2858861", "0"},
	}
	if got := rec.Table(); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q", got)
	}
}

func TestNotesNameAnAngleAcrossItsEnds(t *testing.T) {
	rec := Record{Exact: true, Draws: 1, Summary: []Summary{{Name: "across", SD: 170}, {Name: "uniform", SD: 104}, {Name: "plain", SD: 170}}}
	degrees := target.Parameter{Periodic: true, Lower: new(0.0), Upper: new(360.0)}
	rec.Settings.Parameters = []target.Parameter{degrees, degrees, {}}
	if notes := rec.Notes(); len(notes) != 1 || !strings.Contains(notes[0], "across") || !strings.Contains(notes[0], "lower = 180 and upper = 540") {
		t.Errorf("got %q", notes)
	}
	if rec = (Record{}); len(rec.Notes()) != 1 {
		t.Errorf("with no draws, got %q", rec.Notes())
	}
}

func TestNotesSayWhyAnUnfinishedLMCHasNoDerivedValues(t *testing.T) {
	rec := Record{Exact: true, Draws: 1, DerivedNames: []string{"z"}, DerivedSummary: []Summary{{Mean: Number(math.NaN())}}}
	rec.Settings = cenlmc.Settings{Method: cenlmc.LMC, Steps: 50}
	for steps, want := range map[int]string{3: "resume", 50: "not a finite number"} {
		if rec.Steps = steps; len(rec.Notes()) != 1 || !strings.Contains(rec.Notes()[0], want) {
			t.Errorf("after %d steps, got %q", steps, rec.Notes())
		}
	}
}
