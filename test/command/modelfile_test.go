package command

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func (s shell) writeText(name, format string, args ...any) {
	s.Helper()
	s.write(name, fmt.Appendf(nil, format, args...))
}

// statistic returns one entry of the summary of the parameter with the given name.
func (s shell) statistic(run, name, key string) float64 {
	s.Helper()
	for _, row := range s.record(run)["summary"].([]any) {
		if row := row.(map[string]any); row["name"] == name {
			return row[key].(float64)
		}
	}
	s.Fatalf("%s has no parameter %s", run, name)
	return math.NaN()
}

// fails checks that a command line ends as a failure, with each of want in its message.
func (s shell) fails(line string, want ...string) {
	s.Helper()
	out := s.try(line)
	for _, text := range want {
		if out.Status != 1 || !strings.Contains(out.Stderr, text) {
			s.Errorf("%s: %+v, want status 1 and %q", line, out, text)
		}
	}
}

const lineModel = `data = "line.csv"
logp = "sum(normal(y, a + b*x, sigma)) + lognormal(sigma, 0, 0.2)"
[parameters]
b = {}
a = {}
sigma = { lower = 0 }
[sampler]
method = "mala"
particles = 40
steps = 5
step_size = 0.01
seed = 3
`

func newLineShell(t *testing.T) shell {
	s := newShell(t)
	if err := os.Mkdir(s.path("in"), 0o777); err != nil {
		t.Fatal(err)
	}
	s.writeText("in/m.toml", lineModel)
	s.writeText("in/line.csv", "x,y\n-1,0.5\n0,1.25\n1,1.5\n")
	return s
}

func TestModelFileWithEveryMethodAndDevice(t *testing.T) {
	s := newLineShell(t)
	for _, method := range strings.Fields("lmc mala enlmc cenlmc cenlmc-fit cenlmc-mh") {
		for _, device := range []string{"cpu", "reference"} {
			s.run("sample in/m.toml --force --out r --steps 2 --step-size 1e-4 --device " + device + " --method " + method)
			rec := s.record("r")
			draws, _ := s.array("r", "draws.npy")
			settings := rec["settings"].(map[string]any)
			if fmt.Sprint(rec["names"]) != "[b a sigma]" || settings["method"] != method || settings["particles"] != 40.0 || settings["steps"] != 2.0 {
				t.Errorf("%s on %s: %v", method, device, rec)
			}
			for i := 2; i < len(draws); i += 3 {
				if !(draws[i] > 0) {
					t.Fatalf("%s on %s: sigma is %v", method, device, draws[i])
				}
			}
		}
	}
}

func TestOneModelWrittenThreeWays(t *testing.T) {
	s := newLineShell(t)
	s.run("sample in/m.toml --out file")
	s.run("sample --logp sum(normal(y,a+b*x,sigma))+lognormal(sigma,0,0.2) --data in/line.csv --param b,a --param sigma:lower=0 " +
		"--method mala --particles 40 --steps 5 --step-size 0.01 --seed 3 --out flags")
	s.writeText("in/m.toml", "\ufeff%s", strings.ReplaceAll(lineModel, "\n", "\r\n"))
	s.writeText("in/line.csv", "Messung M\xe4rz;;\r\n\r\nOrt;X;Y\r\nK\xf6ln;-1;0,5\r\n;;\r\nBonn;0;1,25\r\n;1;1,5\r\n")
	s.run("sample in/m.toml --out excel")
	for _, run := range []string{"flags", "excel"} {
		if !bytes.Equal(s.read(run, "draws.npy"), s.read("file", "draws.npy")) {
			t.Errorf("%s gives other draws", run)
		}
	}
}

func TestBadModelsAreBadInput(t *testing.T) {
	s := newLineShell(t)
	s.writeText("in/gap.csv", "x,y\n1,2\n3,\n")
	for change, want := range map[[2]string]string{
		{"b*x", "b*xx"}:                             `m2.toml: logp, column 21: unknown name "xx"; did you mean "x"?`,
		{"particles", "partcles"}:                   `line 9: unknown key "sampler.partcles"; did you mean "particles"?`,
		{"steps = 5", "max_time = 1\nmax-time = 2"}: "lines 10 and 11 both set max-time",
		{"seed", "target"}:                          `unknown key "sampler.target"`,
		{"steps = 5", "steps = -5"}:                 `line 10: sampler.steps cannot be "-5"`,
		{"seed = 3", "quiet = 3"}:                   "true or false",
		{"line.csv", "gap.csv"}:                     `gap.csv: row 3, column 2 ("y"): the cell is empty`,
		{"line.csv", "none.csv"}:                    "none.csv",
		{"lower = 0", "lower = 0, upper = 0"}:       "parameter sigma: lower",
		{"a = {}", "a = {}\nc = {}"}:                "does not use the parameter c",
	} {
		s.writeText("in/m2.toml", "%s", strings.Replace(lineModel, change[0], change[1], 1))
		s.refuses("sample in/m2.toml --out r", want)
	}
	s.writeText("exec.toml", "exec = 'no-such-program'\n[parameters]\nx = {}")
	for line, want := range map[string]string{
		"exec.toml":                      "cannot start",
		"none.toml":                      "none.toml",
		"in":                             "directory",
		"in/m.toml --target banana":      "only one of",
		"in/m.toml --param c":            "goes with --logp",
		"--logp -y^2 --data in/line.csv": "--param",
		"--logp -y^2 --param x":          `unknown name "y"`,
	} {
		s.refuses("sample --out r "+line, want)
	}
	if s.exists("r") {
		t.Error("a run folder was made")
	}
}

func TestResumeNamesTheChangedFile(t *testing.T) {
	s := newLineShell(t)
	s.run("sample in/m.toml --out whole --steps 9")
	s.run("sample in/m.toml --out r")
	for name, edit := range map[string]string{"m.toml": "%s\n[derived]\nv = 'a'\n", "line.csv": "%s\n"} {
		before := s.read("in", name)
		s.writeText("in/"+name, edit, before)
		s.refuses("resume r --steps 9", name+" has changed")
		s.write("in/"+name, before)
	}
	testenv.Succeed(t, s.path("in"), testenv.Command(t), "resume", "../r", "--steps", "9")
	s.sameRun("r", "whole")
}
