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
		{"formula", "formula.toml", formulaModel + "# a comment\n"},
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
