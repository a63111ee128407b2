//go:build unix

package command

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// edit replaces a piece of a file.
func (s shell) edit(name, was, now string) {
	s.Helper()
	text := string(s.read(name))
	if !strings.Contains(text, was) {
		s.Fatalf("%s has no %q", name, was)
	}
	s.write(name, []byte(strings.Replace(text, was, now, 1)))
}

// asFirstRelease leaves a run with the digests of whole files alone.
func (s shell) asFirstRelease(run string) {
	s.Helper()
	rec := s.record(run)
	maps.DeleteFunc(rec["digests"].(map[string]any), func(name string, _ any) bool { return strings.Contains(name, "//") })
	text, err := json.Marshal(rec)
	if err != nil {
		s.Fatal(err)
	}
	s.write(run+"/run.json", text)
}

func TestResumeTakesTheAdviceOfATimeOut(t *testing.T) {
	for _, old := range []bool{false, true} {
		s := newShell(t)
		s.write("m.sh", []byte("while read x; do sleep 0.3; echo 0; done\n"))
		s.write("m.toml", []byte("exec = 'sh m.sh'\ntimeout = 0.1\n[parameters]\nx = {}\n"))
		s.fails("sample m.toml --method lmc --steps 1 --particles 1 --seed 1 --out run", "raise timeout")
		if old {
			s.asFirstRelease("run")
		}
		s.edit("m.toml", "0.1", "60")
		if s.run("resume run"); s.record("run")["status"] != "finished" {
			t.Errorf("the run is %v", s.record("run")["status"])
		}
	}
}

const editedModel = `data = 'y.csv'
logp = 'sum(normal(y, m, sigma))'
[define]
m = 'mu + shift'
shift = 1
[parameters]
mu = {}
sigma = { lower = 0, upper = inf }
[sampler]
method = 'mala'
particles = 20
steps = 3
`

func TestResumeAllowsEditsThatLeaveTheDensity(t *testing.T) {
	s := newShell(t).withModels()
	s.write("m.toml", []byte(editedModel))
	s.run("sample m.toml --seed 1 --out run")
	s.run("sample m.toml --seed 1 --steps 6 --out whole")
	s.write("renamed.csv", []byte(formulaData))
	s.write("m.toml", []byte(`# The same model.
logp = """
sum( normal(y,m,sigma) )  # the likelihood
"""
data = "renamed.csv"
define = { shift = 1.0, m = "mu+shift" }
[sampler]
steps = 6
particles = 2e1
seed = 1
workers = 3
[parameters.mu]
periodic = false
[parameters.sigma]
upper = inf
lower = 0.0
`))
	if out := s.run("resume run --quiet"); strings.Contains(out.Stderr, "changed") || s.record("run")["settings"].(map[string]any)["workers"] != 3.0 {
		t.Errorf("%+v, with the settings %v", out, s.record("run")["settings"])
	}
	s.sameRun("run", "whole")
}

func TestResumeRefusesOtherEdits(t *testing.T) {
	s := newShell(t).withModels()
	s.write("m.toml", []byte(editedModel))
	s.run("sample m.toml --seed 1 --out run")
	s.write("other.csv", []byte(formulaData+"5\n"))
	before := s.contents("run")
	for _, c := range [][3]string{
		{"sigma))", "sigma)) + 0", "m.toml has changed since the run began, in logp"},
		{"shift = 1", "shift = 2", "in define"},
		{"lower = 0,", "lower = 0.1,", "in parameters"},
		{"mu = {}\nsigma = { lower = 0, upper = inf }", "sigma = { lower = 0, upper = inf }\nmu = {}", "in parameters"},
		{"[sampler]", "[derived]\nv = 'sigma^2'\n[sampler]", "in derived"},
		{"y.csv", "other.csv", "y.csv has changed"},
		{"particles = 20", "particles = 40", "line 11: sampler.particles has changed"},
		{"steps = 3", "steps = 3\nseed = 2", "sampler.seed has changed"},
		{"steps = 3", "stesp = 6", `did you mean "steps"`},
		{"steps = 3", "steps = 'many'", "whole number"},
		{"steps = 3", "steps = 2", "less than the 3"},
	} {
		s.write("m.toml", []byte(strings.Replace(editedModel, c[0], c[1], 1)))
		if s.refuses("resume run", c[2]); !maps.Equal(before, s.contents("run")) {
			t.Fatalf("%q: the folder has changed", c[1])
		}
	}
}

func TestResumeReadsABudgetOnlyIfItWasEdited(t *testing.T) {
	s := newShell(t).withModels()
	s.write("m.toml", []byte(editedModel+"max_evals = 1000\n"))
	s.run("sample m.toml --seed 1 --steps 2 --out run")
	for _, c := range []struct {
		was, now, flags, stopped string
		steps                    float64
	}{
		{"[define]", "[define] # no key changes", "", "steps", 2},
		{"steps = 3", "steps = 5", "", "steps", 5},
		{"steps = 5", "steps = 9", "--steps 7", "steps", 7},
		{"steps = 9", "steps = 60", "", "max-evals", 49},
		{"max_evals = 1000", "", "", "steps", 60},
	} {
		s.edit("m.toml", c.was, c.now)
		s.run("resume run " + c.flags)
		if rec := s.record("run"); rec["steps"] != c.steps || rec["stopped"] != c.stopped {
			t.Errorf("%+v: %v steps, stopped by %v", c, rec["steps"], rec["stopped"])
		}
	}
}

func TestResumeJudgesTheEditsOfAnOldRunByItsValues(t *testing.T) {
	s := newShell(t).withModels()
	s.write("m.toml", []byte(editedModel))
	s.run("sample m.toml --seed 1 --steps 2 --out run")
	s.run("sample m.toml --seed 1 --steps 6 --out whole")
	s.asFirstRelease("run")
	if s.run("resume run"); s.record("run")["steps"] != 2.0 {
		t.Error("an unchanged file has overruled the run's own steps")
	}
	s.asFirstRelease("run")
	for _, c := range [][3]string{
		{"shift = 1", "shift = 1.001", "the log density of particle 1 was"},
		{"lower = 0,", "lower = 1e-9,", "in parameters"},
		{"[sampler]", "[derived]\nv = 'sigma^2'\n[sampler]", "derived"},
	} {
		s.write("m.toml", []byte(strings.Replace(editedModel, c[0], c[1], 1)))
		s.refuses("resume run", c[2])
	}
	s.write("m.toml", []byte(strings.Replace(editedModel, "steps = 3", "steps = 6", 1)))
	if out := s.run("resume run"); !strings.Contains(out.Stderr, "gives the same log density at 20 particles") {
		t.Errorf("no word of the change in %q", out.Stderr)
	}
	s.sameRun("run", "whole")
}

func TestResumeFollowsAServerThatHasMoved(t *testing.T) {
	s := newShell(t)
	start := func() (string, func()) {
		address, stop, err := (&testenv.PooledServer{Threads: 8}).Start()
		if err != nil {
			t.Fatal(err)
		}
		return address, stop
	}
	first, stopFirst := start()
	second, stopSecond := start()
	defer stopSecond()
	s.writeText("m.toml", "umbridge = %q\n[config]\nlevel = 1\n", first)
	const sample = "sample m.toml --method mala --particles 5 --seed 1 "
	s.run(sample + "--steps 2 --out run")
	s.run(sample + "--steps 4 --out whole")
	stopFirst()

	other := s.serveOutputs("1", func(x, _ float64) string { return "[-7]" })
	s.edit("m.toml", first, other)
	s.refuses("resume run --steps 4", "the model has changed")
	s.edit("m.toml", other, second)
	s.edit("m.toml", "level = 1", "level = 1.0")
	s.refuses("resume run --steps 4", "in config")
	s.edit("m.toml", "level = 1.0", "level = 1")
	s.run("resume run --steps 4")
	s.sameRun("run", "whole")
}
