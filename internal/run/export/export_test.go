package export

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
	"github.com/cenlmc/cenlmc/internal/testkit/runtest"
	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

var (
	awkward = []string{"mu", "z[1]", "z[2]", "z[3]", "σ²", "a/b", "a_b", "chain", "../up", "=1+1", "lp"}

	// Of an odd number of draws, ArviZ's summary and its rhat take different medians.
	settings = cenlmc.Settings{Method: cenlmc.MALA, Particles: 7, Steps: 22, Thin: 1}
)

func open(t *testing.T, dir string) *Run {
	t.Helper()
	r, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func write(t *testing.T, r *Run, format, path string, force bool) string {
	t.Helper()
	if err := r.Write(t.Context(), format, path, force); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestNumPyAndArviZReadTheExports(t *testing.T) {
	python, dir, out := testenv.Python(t), runtest.Sample(t, awkward, settings, nil), t.TempDir()
	r := open(t, dir)
	var stores []string
	for _, rows := range []int{1000, 7 * 5, 4} { // one chunk; several draws; part of a draw
		r.blockSize = rows * len(awkward)
		stores = append(stores, write(t, r, Zarr, filepath.Join(out, fmt.Sprint(rows, ".zarr")), false))
	}
	table := write(t, r, CSV, filepath.Join(out, "draws.csv"), false)
	t.Log(testenv.Succeed(t, ".", python, append([]string{"testdata/check.py", dir, table}, stores...)...).Stdout)
}

func TestNamesStayText(t *testing.T) {
	r := open(t, runtest.Sample(t, []string{"=1+1", " -x", "a,\"b\"", "chain", "lp", "x-1"}, settings, nil))
	var text bytes.Buffer
	if err := r.WriteCSV(t.Context(), &text); err != nil {
		t.Fatal(err)
	}
	const want = `chain_,draw,'=1+1,' -x,"a,""b""",chain,lp,x-1,lp_`
	if got, _, _ := strings.Cut(text.String(), "\n"); got != want || len(r.Notes) != 2 {
		t.Errorf("the header is %s, want %s; notes: %q", got, want, r.Notes)
	}

	names := []string{"..", "../../out", "/abs", ".zattrs", "a\x00b", strings.Repeat("é", 300), "draw"}
	out := t.TempDir()
	store := write(t, open(t, runtest.Sample(t, names, settings, nil)), Zarr, filepath.Join(out, "s"), false)
	arrays, _ := filepath.Glob(filepath.Join(store, posterior, "*", ".zarray"))
	if beside, _ := os.ReadDir(out); len(beside) != 1 || len(arrays) != len(names)+2 {
		t.Errorf("it wrote %v, with the arrays %q", beside, arrays)
	}
}

func TestVectorsAreGrouped(t *testing.T) {
	var got string
	for _, v := range variables([]string{"a[1]", "b[1]", "b[2]", "b[4]", "c", "c[1]", "[1]", "d[0]", "d[1]", "e[1]", "e[a[b]]", "f[2]"}) {
		got += fmt.Sprintf("%s:%d+%d ", v.name, v.first, v.size)
	}
	if want := "a:0+1 b:1+2 b[4]:3+1 c:4+1 c[1]:5+1 [1]:6+1 d:7+2 e:9+2 f[2]:11+1 "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestNothingIsOverwrittenByAccident(t *testing.T) {
	dir, out := runtest.Sample(t, []string{"a"}, settings, nil), t.TempDir()
	r := open(t, dir)
	refuses := func(format, path string, force bool, why string) {
		t.Helper()
		if err := r.Write(t.Context(), format, path, force); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), why) {
			t.Errorf("%s to %s: got %v, want %q", format, path, err, why)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, format := range []string{CSV, Zarr} {
		path := write(t, r, format, filepath.Join(out, "new", format), false)
		refuses(format, path, false, "--force")
		write(t, r, format, path, true)
		if err := r.Write(cancelled, format, path, true); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a cancelled export gives %v", format, err)
		}
		refuses(format, dir, true, "exists and is not")
		refuses(format, filepath.Join(dir, runfolder.DrawsFile), true, "belongs to a run")
	}
	refuses(CSV, filepath.Join(dir, runfolder.StepsFile), true, "belongs to a run")
	refuses("hdf5", filepath.Join(out, "x"), false, "unknown format")
	if left, _ := os.ReadDir(filepath.Join(out, "new")); len(left) != 2 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestRunsThatHaveNotFinished(t *testing.T) {
	rows := func(dir string) int {
		var text bytes.Buffer
		if err := open(t, dir).WriteCSV(t.Context(), &text); err != nil {
			t.Fatal(err)
		}
		return bytes.Count(text.Bytes(), []byte("\n")) - 1
	}
	dir := runtest.Sample(t, []string{"a"}, settings, func(dir string, step int, interrupt func()) {
		switch step {
		case 1:
			if _, err := Open(dir); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), "no draws") {
				t.Errorf("before the first draw: %v", err)
			}
		case 4:
			if interrupt(); rows(dir) != 3*7 {
				t.Errorf("%d rows while it runs", rows(dir))
			}
		}
	})
	if got := rows(dir); got != 4*7 {
		t.Errorf("%d rows once interrupted", got)
	}
}
