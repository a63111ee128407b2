package command

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func TestALargeRunSaysWhyItHasNoGPU(t *testing.T) {
	s := newShell(t)
	const large = "sample --target example1 --particles 32768 --steps 1 --force --out r --method "
	for _, c := range []struct {
		command string
		says    bool
	}{
		{large + "lmc", false}, {large + "cenlmc-fit", true}, {large + "cenlmc --quiet", false}, {large + "cenlmc", true},
		{"resume r --steps 2", true}, {"resume r --steps 3 --quiet", false},
	} {
		if out := s.run(c.command); strings.Contains(out.Stderr, "using the CPU: this build has no CUDA support") != c.says {
			t.Errorf("%s:\n%s", c.command, out.Stderr)
		}
	}
}

func TestMainJob(t *testing.T) {
	s := newShell(t)
	out := s.run("sample --target example1 --method cenlmc")
	runs, _ := filepath.Glob(s.path("runs", "*"))
	if len(runs) != 1 {
		t.Fatalf("run folders: %q", runs)
	}
	run := filepath.Join("runs", filepath.Base(runs[0]))
	for _, want := range []string{"finished after 100 steps of 10,000 particles", "R_m: 0.4", run} {
		if !strings.Contains(out.Stdout, want) || strings.Contains(out.Stdout, "warning") {
			t.Errorf("stdout lacks %q, or has a warning:\n%s", want, out.Stdout)
		}
	}
	for _, want := range []string{"step 100/100", "warning: ensemble forces"} {
		if !strings.Contains(out.Stderr, want) || strings.ContainsAny(out.Stderr, "\r\x1b") {
			t.Errorf("stderr lacks %q, or is not plain lines:\n%q", want, out.Stderr)
		}
	}

	if strings.Contains(out.Stderr, "CUDA") {
		t.Errorf("a run too small for a GPU speaks of CUDA:\n%s", out.Stderr)
	}

	rec := s.record(run)
	settings := rec["settings"].(map[string]any)
	for key, want := range map[string]float64{
		"particles": 1e4, "steps": 100, "step_size": 0.1, "eta": 0.1, "r1": 3 * math.Sqrt(5) / 10, "r2": 1.5, "mf": 20, "min_neighbors": 1000,
	} {
		if !(math.Abs(settings[key].(float64)-want) < 1e-15) {
			t.Errorf("%s is %v, and the paper has %v", key, settings[key], want)
		}
	}
	x, shape := s.array(run, "draws.npy")
	logProb, _ := s.array(run, "logp.npy")
	if !slices.Equal(shape, []int{1, 10_000, 2}) || !(math.Abs(logProb[7]+x[14]*x[14]/2+x[15]*x[15]/8) < 1e-12*(1-logProb[7])) {
		t.Errorf("draws of shape %v, with the log density %v at %v", shape, logProb[7], x[14:16])
	}
	rows, err := csv.NewReader(strings.NewReader(string(s.read(run, "steps.csv")))).ReadAll()
	if err != nil || len(rows) != 101 {
		t.Fatalf("steps.csv has %d rows: %v", len(rows), err)
	}
	ratio, _ := strconv.ParseFloat(rows[100][slices.Index(rows[0], "gradient_ratio")], 64)
	if rec["format"] != 1.0 || rec["status"] != "finished" || rec["device"] != "cpu" || rec["gradient_ratio"] != ratio || rec["density_evals"] != 101e4 {
		t.Errorf("run.json: %v", rec)
	}

	if again := s.run("summary " + run); again.Stdout != out.Stdout || !strings.Contains(again.Stderr, "warning: ensemble forces") {
		t.Errorf("summary prints %+v", again)
	}
	replay := s.run(fmt.Sprintf("sample --target example1 --method cenlmc --seed %.0f --threads 1 --device cpu --out replay --json --quiet", settings["seed"]))
	if s.sameRun("replay", run); replay.Stdout != string(s.read("replay", "run.json")) || !strings.HasPrefix(replay.Stderr, "warning") {
		t.Errorf("--json --quiet prints %+v", replay)
	}
}

func TestOracle(t *testing.T) {
	s := newShell(t)
	python, oracle := testenv.Python(t), testenv.Shared(t, "oracle.py")
	for _, c := range []struct {
		target, method, dim, parameters string
	}{
		{"example1", "cenlmc", "2", "--min-neighbors 100"},
		{"example2", "cenlmc", "2", "--min-neighbors 150 --mf 6 --eta 0.2"},
		{"gaussian", "enlmc", "1", "--eta 0.3 --step-size 0.05"},
		{"gaussian", "cenlmc", "5", "--eta 1 --r1 1.2 --r2 2.5 --mf 5 --min-neighbors 40"},
	} {
		testenv.Succeed(t, s.dir, python, "-c", "import numpy as np; np.save('init.npy', np.random.default_rng(1).normal(size=(600, "+c.dim+")))")
		common := fmt.Sprintf("sample --target %s --dim %s --init init.npy --seed 9 --steps 4 --warmup 0 --force %s", c.target, c.dim, c.parameters)
		s.run(common + " --method lmc --out lmc")
		s.run(common + " --method " + c.method + " --out run")
		check := append([]string{oracle, "init.npy", "lmc/draws.npy", "run/draws.npy", "--target", c.target, "--method", c.method}, strings.Fields(c.parameters)...)
		out := testenv.Succeed(t, s.dir, python, check...)
		if want := fmt.Sprintf("gradient ratio %.6f", s.record("run")["gradient_ratio"]); !strings.Contains(out.Stdout, want) {
			t.Errorf("%+v: the oracle says %q, and the run %q", c, out.Stdout, want)
		}
		if control := testenv.Run(t, s.dir, python, append(check, "--eta", "0.11")...); control.Status != 1 {
			t.Errorf("%+v: the oracle passes with another η: %+v", c, control)
		}
	}
}

func TestBadInput(t *testing.T) {
	s := newShell(t)
	s.write("wide.csv", []byte("1,2,3\n4,5,6\n"))
	for flags, want := range map[string]string{
		"--step-size 0": "--step-size", "--eta -1": "--eta", "--r1 NaN": "--r1", "--r2 inf": "--r2", "--mf nan": "--mf",
		"--particles 0": "--particles", "--particles 1.5": "whole number", "--steps -3": "--steps", "--min-neighbors 0": "--min-neighbors",
		"--thin 0": "--thin", "--seed -1": "--seed", "--max-time soon": "--max-time", "--threads 1e6": "limit", "--steps": "needs an argument",
		"--warmup 100": "keep no draw", "--method nuts": "unknown method", "--device tpu": "unknown device", "--dim 3": "has 2 dimensions",
		"--partciles 5": `did you mean "--particles"`, "--target nope": "unknown target",
		"--out --quiet": "needs an argument: --out", "--init wide.csv": "(2, 3)", "--init absent.npy": "absent.npy",
		"--out wide.csv": "wide.csv", "--out wide.csv/run": "wide.csv", "--out .": "not empty",
		"--target gaussian --dim 5000 --particles 2e9": "of memory", "--steps 2e9 --thin 1 --particles 1e5": "of disk",
	} {
		s.refuses("sample --target example1 --method cenlmc "+flags, want)
	}
	for line, want := range map[string]string{
		"": "give a command", "smaple": `"sample"`, "sample": "--target", "resume": "one run folder", "summary .": "not a run folder",
		"--nope": "--nope", "help nope": "nope", "completion csh": "bash, zsh or fish",
	} {
		s.refuses(line, want)
	}
	if entries, _ := os.ReadDir(s.dir); len(entries) != 1 {
		t.Errorf("refused commands left %v", entries)
	}
}

func TestARunIsOnlyReplacedByForce(t *testing.T) {
	s := newShell(t)
	const sample = "sample --target gaussian --method lmc --particles 10 --out run"
	s.run(sample)
	s.write("run/notes.txt", []byte("mine"))
	before := s.read("run", "draws.npy")
	s.refuses(sample, "--force")
	s.refuses(sample+" --force --method nuts", "unknown method")
	if !slices.Equal(before, s.read("run", "draws.npy")) {
		t.Error("a refused run changed the folder")
	}
	s.run(sample + " --force --particles 7")
	if _, shape := s.array("run", "draws.npy"); shape[1] != 7 || string(s.read("run", "notes.txt")) != "mine" {
		t.Errorf("--force gave the shape %v, or lost the user's file", shape)
	}
}

func TestDivergenceKeepsTheLastGoodState(t *testing.T) {
	s := newShell(t)
	out := s.try("sample --target gaussian --method cenlmc --particles 50 --step-size 1e20 --out run")
	rec := s.record("run")
	if out.Status != 1 || rec["status"] != "failed" || !strings.Contains(out.Stderr, fmt.Sprintf("step %v: f became non-finite", rec["steps"].(float64)+1)) {
		t.Errorf("%+v, with the status %v after %v steps", out, rec["status"], rec["steps"])
	}
	for _, name := range []string{"draws.npy", "last.npy"} {
		if x, _ := s.array("run", name); len(x) != 100 || slices.ContainsFunc(x, func(v float64) bool { return math.IsNaN(v - v) }) {
			t.Errorf("%s holds %v", name, x)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	s := newShell(t)
	if out := s.run("--version"); !strings.HasPrefix(out.Stdout, "cenlmc-gpu version ") {
		t.Errorf("--version prints %+v", out)
	}
	if out := s.run("sample model.toml --help"); !strings.Contains(out.Stdout, "Examples:") || !strings.Contains(out.Stdout, "When to stop") {
		t.Errorf("--help prints %+v", out)
	}
	s.write("complete.bash", []byte(s.run("completion bash").Stdout))
	for words, want := range map[string]string{"su": "summary", "sample --part": "--particles", "sample --method ma": "mala", "resume run --ste": "--steps"} {
		script := fmt.Sprintf(`. ./complete.bash; COMP_WORDS=(cenlmc-gpu %s); COMP_CWORD=%d; _cenlmc_gpu; echo -n "${COMPREPLY[@]}"`, words, len(strings.Fields(words)))
		if out := testenv.Succeed(t, s.dir, "bash", "-c", script); out.Stdout != want {
			t.Errorf("%q completes to %q, want %q", words, out.Stdout, want)
		}
	}
}
