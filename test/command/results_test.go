package command

import (
	"encoding/json"
	"strings"
	"testing"
)

func (s shell) prints(line string, wants ...string) {
	s.Helper()
	out := s.run(line)
	for _, want := range wants {
		if !strings.Contains(out.Stdout, want) {
			s.Errorf("%s: %q is missing from\n%s", line, want, out.Stdout)
		}
	}
}

func TestReportAndExport(t *testing.T) {
	s := newShell(t)
	s.run("sample --target gaussian --seed 1 --out run")
	s.prints("report run", "report.html")
	if page := string(s.read("run", "report.html")); !strings.Contains(page, "<strong>Converged</strong>") {
		t.Error("the page does not give the verdict")
	}
	s.prints("export run", "draws.csv")
	s.prints("export run --out -", string(s.read("run", "draws.csv")))
	s.refuses("export run", "--force")
	s.run("export --out a.zarr run")
	s.read("a.zarr", "posterior", "x2", ".zarray")
	s.refuses("export run --format zar", `"zarr"`)
	s.refuses("export run --format zarr --out -", "standard output")
	s.refuses("report nowhere", "not a run folder")
}

func TestReproduce(t *testing.T) {
	s := newShell(t)
	s.refuses("reproduce figure7 --out paper", "unknown experiment")
	s.refuses("reproduce neighbors --device abacus --out paper", "abacus")
	s.prints("reproduce example2 --out paper", "holds         Figure 6", "index.html")
	s.read("paper", "figure4.svg")
	s.refuses("reproduce example2 --out paper", "--force")
}

func TestAdvisedFlagsGiveThePredictedRatio(t *testing.T) {
	s := newShell(t)
	const request = "advise --target example1 --particles 3000 --steps 30 --budget 0.5"
	var advice struct {
		Ratio float64 `json:"predicted_ratio"`
	}
	if err := json.Unmarshal([]byte(s.run(request+" --json").Stdout), &advice); err != nil {
		t.Fatal(err)
	}
	_, flags, _ := strings.Cut(s.run(request).Stdout, "flags for sample:")
	s.run("sample --target example1 --seed 7 --out run" + flags)
	if got := s.record("run")["gradient_ratio"].(float64); !(got > advice.Ratio-0.05 && got < advice.Ratio+0.05) {
		t.Errorf("predicted %v, and the run has %v", advice.Ratio, got)
	}
	s.prints("advise --dim 2 --kappa 4 --mu 0.25 --epsilon 0.1", "0.0125", "out of reach")
	s.refuses("advise --kappa 4", "--epsilon")
	s.refuses("advise --budget 30", "budget")
}
