package command

import (
	"math"
	"os"
	"slices"
	"testing"
)

// writeCountAndShares writes a model with the evidence 1, and the means 1/7, 4/7, 2/7 and 3.
func (s shell) writeCountAndShares() {
	s.Helper()
	text, err := os.ReadFile("testdata/count_and_shares.toml")
	if err != nil {
		s.Fatal(err)
	}
	s.write("m.toml", text)
}

func TestSimplexAndInteger(t *testing.T) {
	s := newShell(t)
	s.writeCountAndShares()
	s.run("sample m.toml --seed 1 --out file")
	rec := s.record("file")
	if rec["stopped"] != "converged" || len(rec["warnings"].([]any)) > 0 || !(math.Abs(rec["log_evidence"].(float64)) < 4.5*rec["log_evidence_error"].(float64)) {
		t.Errorf("the run stopped by %v, with the evidence %v and the warnings %v", rec["stopped"], rec["log_evidence"], rec["warnings"])
	}
	for name, want := range map[string]float64{"p[1]": 1. / 7, "p[2]": 4. / 7, "p[3]": 2. / 7, "k": 3} {
		if mean := s.statistic("file", name, "mean"); !(math.Abs(mean-want) < 4.5*s.statistic("file", name, "mcse")) {
			t.Errorf("the mean of %s is %v, and should be %v", name, mean, want)
		}
	}
	draws, _ := s.array("file", "draws.npy")
	for x := range slices.Chunk(draws, 4) {
		if !(math.Abs(x[0]+x[1]+x[2]-1) < 1e-15 && x[3] == math.Floor(x[3])) {
			t.Fatalf("a draw is %v", x)
		}
	}
	s.run("report file")

	const flags = "sample --logp dirichlet(p,[1,4,2])+poisson(k,3) --param p:size=3,simplex=true --param k:integer=true,lower=0,upper=30 --seed 1 --method mala --particles 50"
	s.run(flags + " --steps 8 --out whole")
	s.run(flags + " --steps 3 --out parts")
	s.run("resume parts --steps 8")
	whole, _ := s.array("whole", "draws.npy")
	if parts, _ := s.array("parts", "draws.npy"); !slices.Equal(parts, whole) {
		t.Error("a resumed run has other draws")
	}
}

func TestSimplexAndIntegerRefusals(t *testing.T) {
	s := newShell(t)
	s.writeCountAndShares()
	s.writeText("sum.csv", "p[1],p[2],p[3],k\n0.2,0.3,0.5,1\n0.2,0.3,0.6,2\n")
	s.writeText("half.csv", "p[1],p[2],p[3],k\n0.2,0.3,0.5,1.5\n")
	s.refuses("sample m.toml --method cenlmc", "k is an integer")
	s.refuses("sample m.toml --method mala --init sum.csv", "row 2: p[1] to p[3] are a simplex, and sum to 1.1")
	s.refuses("sample m.toml --method mala --init half.csv", "k is 1.5, and must be a whole number from 0 to 30")
	for keys, want := range map[string]string{
		"simplex=true":                     "needs a size of 2 or more",
		"simplex=true,size=2,upper=0.5":    "takes no other bounds",
		"simplex=true,size=2,integer=true": "cannot be integer",
		"integer=true,size=2,ordered=true": "cannot be ordered",
		"integer=true,periodic=true":       "cannot be periodic",
		"integer=true,lower=0.2,upper=0.7": "no whole number",
		"integer=1":                        "true or false",
	} {
		s.refuses("sample --logp -sum(x^2) --param x:"+keys, want)
	}
}
