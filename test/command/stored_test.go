package command

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// The folders in testdata/format1 are users' runs as far as a later version is
// concerned: they are never made again. These came from storedSample, the flags
// below, and --steps 4.
const storedSample = "sample --logp=-a^2/2+2*log(s)-s --param a --param s:lower=0 --seed 1 --particles 16 --thin 1 "

func TestStoredRunsOpenAndResume(t *testing.T) {
	for name, flags := range map[string]string{
		"cenlmc":    "--method cenlmc --eta 1 --coupled",
		"mala":      "--method mala",
		"cenlmc-mh": "",
		"warm-up":   "--max-evals 300",
	} {
		t.Run(name, func(t *testing.T) {
			s := newShell(t)
			if err := os.CopyFS(s.path("run"), os.DirFS(filepath.Join("testdata", "format1", name))); err != nil {
				t.Fatal(err)
			}
			stored, _ := s.array("run", "draws.npy")
			s.run("summary run")
			s.run("report run")
			s.run("resume run --steps 6 --max-evals 1e6")
			s.run("export run")
			draws, shape := s.array("run", "draws.npy")
			if !slices.Equal(shape, []int{6, 16, 2}) || !slices.Equal(draws[:len(stored)], stored) {
				t.Fatalf("the draws have the shape %v, or the stored ones have changed", shape)
			}
			// The published methods are fixed up to rounding. cenlmc-mh may learn to tune itself better.
			if name == "cenlmc" || name == "mala" {
				s.run(storedSample + flags + " --steps 6 --out whole")
				whole, _ := s.array("whole", "draws.npy")
				if diff := cmp.Diff(whole, draws, cmpopts.EquateApprox(1e-9, 1e-9)); diff != "" {
					t.Errorf("the resumed run differs from a new one:\n%s", diff)
				}
			}
		})
	}
}

// This one missed a narrow peak at a = b = 2.3, which its extension meets. A new run
// would drop its draws and learn again.
func TestAStoredRunKeepsItsDrawsWhenSurprised(t *testing.T) {
	s := newShell(t)
	if err := os.CopyFS(s.path("run"), os.DirFS(filepath.Join("testdata", "format1", "missed-spike"))); err != nil {
		t.Fatal(err)
	}
	stored, _ := s.array("run", "draws.npy")
	s.run("resume run --steps 600")
	if draws, shape := s.array("run", "draws.npy"); shape[0] != 600 || !slices.Equal(draws[:len(stored)], stored) {
		t.Errorf("the draws have the shape %v, or the stored ones have changed", shape)
	}
}
