package command

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func examplePath(name string) string { return filepath.Join(testenv.Root(), "examples", name) }

// recovers samples a model, and checks that the values from which its data were
// simulated lie within 3 sd of a posterior whose sd is under a quarter of them.
func (s shell) recovers(model string, truth map[string]float64) {
	s.Helper()
	testenv.Succeed(s, s.dir, testenv.Command(s), "sample", model, "--seed", "1", "--ess", "400", "--out", "r")
	for name, want := range truth {
		mean, sd := s.statistic("r", name, "mean"), s.statistic("r", name, "sd")
		if !(math.Abs(mean-want) < 3*sd && sd < math.Abs(want)/4) {
			s.Errorf("%s is %v ± %v, and was simulated as %v", name, mean, sd, want)
		}
	}
	if rec := s.record("r"); rec["stopped"] != "converged" {
		s.Errorf("the run stopped by %v: %v", rec["stopped"], rec["warnings"])
	}
}

func TestRegressionExample(t *testing.T) {
	newShell(t).recovers(examplePath("regression/model.toml"), map[string]float64{"a": 4, "b": 1.5, "sigma": 2})
}

func TestODEExample(t *testing.T) {
	t.Setenv("PATH", filepath.Dir(testenv.Python(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	newShell(t).recovers(examplePath("ode/model.toml"), map[string]float64{"beta": 0.9, "gamma": 0.3, "sigma": 0.15})
}

func TestUMBridgeExample(t *testing.T) {
	s := newShell(t)
	address, stop, err := testenv.StartServer(testenv.Python(t), examplePath("umbridge/server.py"))
	if err != nil {
		t.Fatal(err)
	}
	defer stop()
	text, err := os.ReadFile(examplePath("umbridge/model.toml"))
	if err != nil {
		t.Fatal(err)
	}
	model := strings.Replace(string(text), "127.0.0.1:4242", address, 1)
	s.writeText("m.toml", "%s", model)
	s.recovers("m.toml", map[string]float64{"east": 1.2, "north": -0.7})

	// The server's gradients are used, and are those that differences give.
	const few = " --seed 1 --method lmc --step-size 1e-3 --particles 4 --steps 3"
	s.run("sample m.toml --out exact --workers 4" + few)
	s.writeText("m.toml", "gradient = false\n%s", model)
	s.run("sample m.toml --out differences --workers 1" + few)
	if a, b := s.statistic("exact", "east", "mean"), s.statistic("differences", "east", "mean"); !(math.Abs(a-b) < 1e-6) ||
		!(s.record("exact")["density_evals"].(float64) < s.record("differences")["density_evals"].(float64)) {
		t.Errorf("with gradients %v, and with differences %v", a, b)
	}

	for change, want := range map[[2]string]string{
		{"timeout", "name = 'posteriors'\ntimeout"}: `did you mean "posterior"?`,
		{"north =", "# north ="}:                    "takes 2 numbers",
	} {
		s.writeText("m.toml", "%s", strings.Replace(model, change[0], change[1], 1))
		s.refuses("sample m.toml --out no", want)
	}
	// Without noise the server writes a bare -inf, and without its config it raises.
	s.writeText("m.toml", "%s", strings.Replace(model, "noise = 0.1", "noise = 0.0", 1))
	s.refuses("sample m.toml --out no --method mala --particles 2", "it is -Inf")
	s.writeText("m.toml", "umbridge = %q", address)
	s.fails("sample m.toml --out raised --workers 1", "raised an exception", "at (x[1] = ")
}

func TestGoExample(t *testing.T) {
	newShell(t)
	out := testenv.Succeed(t, testenv.Root(), "go", "run", "./examples/go")
	var direction, steadiness, sd float64
	_, err := fmt.Sscanf(out.Stdout, "direction: %f ± %f\nsteadiness: %f", &direction, &sd, &steadiness)
	// The data are the law's quantiles, so the means are off by less than an sd.
	if err != nil || !(math.Abs(direction-3.1) < 0.05 && math.Abs(steadiness-0.7) < 0.05) || out.Stderr != "" {
		t.Errorf("%+v, %v", out, err)
	}
}

func TestExampleDataAreGenerated(t *testing.T) {
	s := newShell(t)
	testenv.Succeed(t, s.dir, testenv.Python(t), examplePath("generate.py"), s.dir)
	for _, name := range []string{"regression/seedlings.csv", "ode/outbreak.csv", "umbridge/sensors.csv"} {
		if kept, err := os.ReadFile(examplePath(name)); err != nil || !bytes.Equal(kept, s.read(name)) {
			t.Errorf("%s is not what generate.py writes: %v", name, err)
		}
	}
}

// With an effective sample size of 2,000 against the reference's 10,000 draws, 0.1 sd
// is four standard errors.
func TestPosteriorDBAsModelFiles(t *testing.T) {
	s := newShell(t)
	files, _ := filepath.Glob(filepath.Join(testenv.Root(), "test", "testdata", "posteriordb", "*.toml"))
	if len(files) != 4 {
		t.Fatalf("found %q", files)
	}
	for _, file := range files {
		dir := testenv.Shared(t, filepath.Join("posteriordb", strings.TrimSuffix(filepath.Base(file), ".toml")))
		testenv.Succeed(t, s.dir, testenv.Command(t), "sample", file, "--data", filepath.Join(dir, "data.json"), "--seed", "1", "--force", "--out", "r")
		var reference struct {
			Parameters, Derived map[string]struct{ Mean, SD float64 }
		}
		text, err := os.ReadFile(filepath.Join(dir, "reference.json"))
		if err != nil || json.Unmarshal(text, &reference) != nil {
			t.Fatalf("%s has no reference: %v", dir, err)
		}
		for _, name := range s.record("r")["names"].([]any) {
			want, ok := reference.Parameters[name.(string)]
			if !ok {
				want = reference.Derived[name.(string)]
			}
			if mean := s.statistic("r", name.(string), "mean"); !(math.Abs(mean-want.Mean) < 0.1*want.SD) {
				t.Errorf("%s: the mean of %s is %v, want %v ± %v", filepath.Base(dir), name, mean, want.Mean, want.SD)
			}
		}
	}
}
