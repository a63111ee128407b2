package diag

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// autoregress returns draws of stationary chains with unit variance, whose
// autocorrelation time is (1 + rho)/(1 − rho).
func autoregress(seed uint64, chains, draws int, rho float64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([][]float64, draws)
	for m := range x {
		x[m] = make([]float64, chains)
		for c := range chains {
			if x[m][c] = random.NormFloat64(); m > 0 {
				x[m][c] = rho*x[m-1][c] + math.Sqrt(1-rho*rho)*x[m][c]
			}
		}
	}
	return x
}

func mapped(x [][]float64, f func(draw, chain int, v float64) float64) [][]float64 {
	for m := range x {
		for c, v := range x[m] {
			x[m][c] = f(m, c, v)
		}
	}
	return x
}

// traceOf holds up to capacity values of x.
func traceOf(x [][]float64, capacity int) *Trace {
	trace := NewTrace(len(x[0]), 1)
	trace.capacity = capacity
	for _, draw := range x {
		trace.Add(draw)
	}
	return trace
}

func summarize(x [][]float64) Summary { return traceOf(x, maxValues).Summarize()[0] }

var columns = []string{"mean", "sd", "q05", "q50", "q95", "mcse", "r_hat", "bulk", "tail", "ess_mean", "ess_sd"}

func (s Summary) row() []float64 {
	return []float64{s.Mean, s.SD, s.Q05, s.Q50, s.Q95, s.MCSE, s.RHat, s.ESSBulk, s.ESSTail, s.ESSMean, s.ESSSD}
}

func TestEqualsArviZ(t *testing.T) {
	python := testenv.Python(t)
	cases := [][][]float64{
		autoregress(1, 256, 100, 0.5),
		autoregress(2, 4, 1001, 0.995), // needs the transform
		autoregress(3, 7, 33, -0.8),
		autoregress(4, 1, 200, 0.3),
		mapped(autoregress(5, 16, 60, 0.7), func(_, _ int, v float64) float64 { return math.Round(v) }),
		mapped(autoregress(6, 16, 61, 0.2), func(_, _ int, v float64) float64 { return math.Exp(9 * v) }),
		mapped(autoregress(7, 6, 400, 0), func(_, c int, v float64) float64 { return v + float64(c) }),
		mapped(autoregress(8, 6, 90, 0), func(_, c int, v float64) float64 { return v * float64(1+c) }),
		mapped(autoregress(9, 9, 50, 0), func(_, _ int, v float64) float64 { return min(v, 1) }),
	}
	for draws := minDraws; draws < 30; draws++ {
		cases = append(cases, autoregress(uint64(draws), 2+draws%5, draws, 0.4*float64(draws%4-1)))
	}
	input, _ := json.Marshal(cases)
	command := exec.Command(python, "-W", "ignore", "testdata/reference.py")
	var stderr bytes.Buffer
	command.Stdin, command.Stderr = bytes.NewReader(input), &stderr
	output, err := command.Output()
	fields := strings.Fields(string(output))
	if err != nil || len(fields) != len(cases)*len(columns) {
		t.Fatalf("%v\n%s%s", err, output, &stderr)
	}
	for i, x := range cases {
		for j, got := range summarize(x).row() {
			want, err := strconv.ParseFloat(fields[i*len(columns)+j], 64)
			undefined := len(x[0]) == 1 && columns[j] == "r_hat" && math.IsNaN(got) && math.IsNaN(want)
			if err != nil || !undefined && !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
				t.Errorf("case %d: %s is %v, and ArviZ has %v", i, columns[j], got, want)
			}
		}
	}
}
