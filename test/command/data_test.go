package command

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const (
	oneStep  = "sample --method lmc --steps 1 --step-size 1e-20 --seed 1 --quiet --force --out r "
	meanOfY  = oneStep + "--logp mean(y) --param a:periodic=true --data d.txt"
	fromInit = oneStep + "--logp -a^2-b^2 --init i.txt"
)

func TestDataAsScientistsSaveThem(t *testing.T) {
	s := newShell(t)
	for content, want := range map[string]float64{
		"id,y\nA,1\nB,2\n#C,999\n": 1.5,
		"# %ECSV 1.0\n# ---\n# datatype:\n# - {name: y, datatype: float64}\n# schema: astropy-2.0\ny\n1.0\n2.0\n": 1.5,
		"y\n1.0D+00\n2.0D+00\n":                 1.5,
		"\"x\" \"y\"\n\"1\" 1 10\n\"2\" 2 20\n": 15,
		"y\tnote\n1\t10\t\n2\t20\t\n":           15,
		"y,refs\n15.234,1\n15.871,\"1,2\"\n":    15.5525,
	} {
		s.write("d.txt", []byte(content))
		s.run(meanOfY)
		if got, _ := s.array("r", "logp.npy"); !(math.Abs(got[0]-want) < 1e-12) {
			t.Errorf("%q has the mean %v, want %v", content, got[0], want)
		}
	}
	s.writeText("d.txt", "# y vs x\n1 10 0.1\n2 20 0.1\n")
	s.refuses(meanOfY, "could be a title")
	s.writeText("d.txt", "PI,y\nSmith,1\n")
	s.run(strings.Replace(meanOfY, "mean(y)", "pi*y", 1))
}

func TestInitIsMatchedByName(t *testing.T) {
	s := newShell(t)
	startsFrom := func(want ...float64) {
		t.Helper()
		s.run(fromInit)
		if got, _ := s.array("r", "draws.npy"); !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%q starts at %v, want %v", s.read("i.txt"), got, want)
		}
	}
	s.writeText("i.txt", "# b a\n1.0,100.0\n1.2,100.3\n")
	startsFrom(100, 1, 100.3, 1.2)
	s.run("export r --format csv --out e.csv")
	s.write("i.txt", s.read("e.csv"))
	startsFrom(100, 1, 100.3, 1.2)
	s.writeText("i.txt", "# model = m\nlp__,b,a\n# Adaptation terminated\n-1,0.5,3\n-2,1.5,4\n#  Elapsed Time: 0.005 seconds\n")
	startsFrom(3, 0.5, 4, 1.5)
	s.writeText("i.txt", "0,1\n0.5,1.5\n2.5,3.5\n")
	s.refuses(fromInit, "pandas")
}

func TestRunsSayWhatTheyRead(t *testing.T) {
	s := newShell(t)
	s.writeText("d.txt", "Survey\nx,y\n1,10\n2,-20\n3,5\n")
	s.writeText("i.txt", "0.5\n1.5\n")
	const want = "data: read d.txt: 3 rows, header on line 2\n  y (column 2): -20 to 10\n" +
		"init: read i.txt: 2 rows, no header\n  a (column 1): 0.5 to 1.5\n"
	for _, line := range []string{meanOfY + " --init i.txt", "resume r --steps 2 --quiet"} {
		if out := s.run(line); !strings.HasPrefix(out.Stderr, want) {
			t.Errorf("%s prints %s", line, out.Stderr)
		}
		const recorded = "map[columns:[map[column:2 heading:y max:10 min:-20 name:y shape:[3]]] file:d.txt header_line:2 rows:3 use:data]"
		if read := s.record("r")["read"].([]any); len(read) != 2 || fmt.Sprint(read[0]) != recorded {
			t.Errorf("%s records %v", line, read)
		}
	}
}

func TestLabelsNameTheElements(t *testing.T) {
	s := newShell(t)
	s.writeText("d.csv", "group,y\nnorth,5\n<script>,-3\nnorth,7\n\"a,b]\x1b[2J\",20\n")
	const model = "data = 'd.csv'\nlogp = 'sum(normal(y, a[group], 1))'\n[parameters]\na = { %s }\n[derived]\ngap = 'a[\"north\"] - a[1]'\ntwice = '2*a'\n"
	s.writeText("m.toml", model, "")
	out := s.run("sample m.toml --seed 1 --quiet --out r")
	names := []string{"a[<script>]", `a["a,b]\x1b[2J"]`, "a[north]"}
	for k, want := range []struct{ mean, sd float64 }{{-3, 1}, {20, 1}, {6, math.Sqrt(0.5)}} {
		if got := s.statistic("r", names[k], "mean"); !(math.Abs(got-want.mean) < allowedSDs*want.sd) || !strings.Contains(out.Stdout, "a[north]") {
			t.Errorf("%s has the mean %v, want %v, in\n%s", names[k], got, want.mean, out.Stdout)
		}
	}
	s.run("report r")
	if page := string(s.read("r", "report.html")); strings.Contains(page, "a[<script>") || strings.Contains(page+out.Stdout+out.Stderr, "\x1b") {
		t.Error("a label is not kept as text")
	}
	s.run("export r --format zarr --out r.zarr")
	s.run("export r --format csv --out r.csv")
	header, err := csv.NewReader(strings.NewReader(string(s.read("r.csv")))).Read()
	if err != nil || !slices.Equal(header[2:5], names) || !slices.Contains(header, "gap") || !slices.Contains(header, "twice[north]") {
		t.Errorf("the export has %q, %v", header, err)
	}
	s.run("sample m.toml --init r.csv --out again --method mala --steps 1")

	s.writeText("m.toml", model, "size = 2")
	s.refuses("sample m.toml", "needs size = 3")
}

func TestJointLawsAndDerivedValues(t *testing.T) {
	s := newShell(t)
	s.writeText("y.csv", "y\n3\n-5\n")
	s.writeText("cov.txt", "1 0.9\n0.9 4\n")
	s.writeText("m.toml", `data = ["y.csv", "cov.txt"]
logp = "multi_normal(y, mu, cov) + dirichlet(p, [1, 4, 2]) + poisson(k, 3)"
[parameters]
mu = { size = 2 }
p = { size = 3, simplex = true }
k = { integer = true, lower = 0, upper = 30 }
[derived]
gap = "mu[1] - mu[2]"
`)
	s.run("sample m.toml --seed 1 --quiet --out r")
	draws, _ := s.array("r", "draws.npy")
	gaps, _ := s.array("r", "derived.npy")
	for i, gap := range gaps {
		if gap != draws[6*i]-draws[6*i+1] {
			t.Fatalf("draw %d has the gap %v", i, gap)
		}
	}
	same := func(x float64) float64 { return x }
	s.checkMean("gap", gaps, 8, math.Sqrt(3.2))
	s.checkMean("its square deviation", mapped(gaps, 1, 0, func(x float64) float64 { return (x - 8) * (x - 8) }), 3.2, 3.2*math.Sqrt2)
	s.checkMean("p[2]", mapped(draws, 6, 3, same), 4.0/7, math.Sqrt(12.0/49/8))
	s.checkMean("k", mapped(draws, 6, 5, same), 3, math.Sqrt(3))

	s.writeText("cov.txt", "1 3\n3 4\n")
	s.refuses("sample m.toml", "covariance cov is not positive definite")
}

func TestDerivedValuesOfAProgram(t *testing.T) {
	s := newShell(t)
	s.writeText("m.toml", `exec = ["sh", "-c", "while read a; do echo 0; done"]
[parameters]
a = { lower = 0, upper = 1 }
[derived]
y = "a*[1, 2]"
`)
	s.run("sample m.toml --method cenlmc-mh --steps 2 --seed 1 --quiet --out r")
	draws, _ := s.array("r", "draws.npy")
	derived, _ := s.array("r", "derived.npy")
	if names := fmt.Sprint(s.record("r")["derived_names"]); names != "[y[1] y[2]]" || len(derived) != 2*len(draws) || derived[1] != 2*draws[0] {
		t.Errorf("%s are %v at %v", names, derived[:2], draws[0])
	}
}
