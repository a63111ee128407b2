//go:build unix

package command

import (
	"maps"
	"os"
	"strings"
	"testing"
)

const (
	formulaModel = "data = 'y.csv'\nlogp = 'sum(normal(y, mu, sigma))'\n[parameters]\nmu = {}\nsigma = { lower = 0 }\n"
	formulaData  = "y\n1.2\n0.4\n2.9\n1.7\n0.8\n1.1\n"

	execModel = "exec = 'python3 model.py'\n[parameters]\na = {}\nb = {}\n"
	// The script dies for good at its 300th point while a file named "broken" exists.
	execScript = `import os, sys
for n, line in enumerate(sys.stdin):
    if os.path.exists("dead") or n == 300 and os.path.exists("broken"):
        open("dead", "w").close()
        sys.exit("out of licences")
    print(-sum(float(v) ** 2 for v in line.split()) / 2, flush=True)
`
)

// withModels writes formula.toml, exec.toml and their files.
func (s shell) withModels() shell {
	for name, text := range map[string]string{"formula.toml": formulaModel, "y.csv": formulaData, "exec.toml": execModel, "model.py": execScript} {
		s.write(name, []byte(text))
	}
	return s
}

func (s shell) remove(names ...string) {
	s.Helper()
	for _, name := range names {
		if err := os.Remove(s.path(name)); err != nil {
			s.Fatal(err)
		}
	}
}

func TestResumeRefusesAChangedModel(t *testing.T) {
	s := newShell(t).withModels()
	s.run("sample formula.toml --method mala --particles 20 --steps 3 --out formula")
	s.run("sample exec.toml --method mala --particles 20 --steps 3 --workers 1 --out exec")
	for _, c := range []struct{ run, file, content string }{
		{"formula", "formula.toml", strings.Replace(formulaModel, "lower = 0", "lower = 0.1", 1)},
		{"formula", "y.csv", formulaData + "5\n"},
		{"exec", "model.py", strings.Replace(execScript, "/ 2", "/ 3", 1)},
	} {
		before := s.contents(c.run)
		s.write(c.file, []byte(c.content))
		if s.refuses("resume --steps 5 "+c.run, c.file+" has changed"); !maps.Equal(before, s.contents(c.run)) {
			t.Errorf("%s: the folder has changed", c.file)
		}
		s.withModels()
	}

	s.remove("formula.toml")
	s.write("moved.toml", []byte(formulaModel))
	s.refuses("resume formula --steps 5", "formula.toml")
	s.run("resume formula --steps 5 --model moved.toml")
}

func TestResumeSeesAChangeThatNoFileShows(t *testing.T) {
	s := newShell(t).withModels()
	// The script takes its constant from the environment.
	s.write("model.py", []byte("import random\n"+strings.Replace(execScript, "/ 2", `/ 2 + eval(os.environ["CONSTANT"])`, 1)))
	t.Setenv("CONSTANT", "0")
	s.run("sample exec.toml --method mala --particles 5 --steps 1 --workers 1 --out run")
	t.Setenv("CONSTANT", "1")
	s.refuses("resume run --steps 2 --workers 1", "the model has changed")
	t.Setenv("CONSTANT", "random.random()")
	if out := s.run("resume run --steps 2 --workers 1"); !strings.Contains(out.Stderr, "different log densities at the same point") {
		t.Errorf("no word of the noise in %q", out.Stderr)
	}
}

func TestResumeRefusesTheFilesOfAnotherRun(t *testing.T) {
	s := newShell(t)
	const sample = "sample --target gaussian --method lmc --particles 5 --steps 2 "
	s.run(sample + "--seed 1 --out run")
	s.run(sample + "--seed 2 --out other")
	if out := s.run("resume other --ess 100"); !strings.Contains(out.Stderr, "--ess has no effect") {
		t.Errorf("no word of --ess in %q", out.Stderr)
	}
	for _, name := range []string{"checkpoint.npz", "checkpoint-previous.npz"} {
		s.write("run/"+name, s.read("other", name))
	}
	s.refuses("resume run", "from another run")
	s.write("run/run.json", []byte(strings.ReplaceAll(string(s.read("run", "run.json")), `"steps": 2`, `"steps": -2`)))
	s.refuses("summary run", "damaged")
}

func TestResumeAfterADeadModel(t *testing.T) {
	s := newShell(t).withModels()
	const sample = "sample exec.toml --method mala --particles 20 --steps 8 --seed 1 --workers 1 --out "
	s.run(sample + "whole")
	s.write("broken", nil)
	if out := s.try(sample + "run"); out.Status != 1 || !strings.Contains(out.Stderr, "out of licences") || s.record("run")["steps"] != 2.0 {
		t.Fatalf("%+v, after %v steps", out, s.record("run")["steps"])
	}
	s.remove("broken", "dead")
	s.write("model.py", []byte(execScript+"# mended\n"))
	if out := s.run("resume run --workers 2"); !strings.Contains(out.Stderr, "model.py has changed, but") {
		t.Errorf("no word of the change in %q", out.Stderr)
	}
	s.sameRun("run", "whole")
}

func TestThePlainBuildRefusesToRunAsRanks(t *testing.T) {
	s := newShell(t)
	t.Setenv("OMPI_COMM_WORLD_SIZE", "4")
	t.Setenv("OMPI_COMM_WORLD_RANK", "0")
	s.refuses(shortRun, "-tags mpi")
	t.Setenv("OMPI_COMM_WORLD_RANK", "3")
	if out := s.run(shortRun); out.Stdout+out.Stderr != "" || s.exists("runs") {
		t.Errorf("rank 3 did something: %+v", out)
	}
}
