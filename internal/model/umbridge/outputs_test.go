package umbridge

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestNamesOfOutputs(t *testing.T) {
	for _, c := range []struct {
		sizes string
		given []string
		want  string
	}{
		{"1", nil, "[]"},
		{"1, 1, 2", nil, "[output2 output3[1] output3[2]] with a notice"},
		{"1, 1, 2", []string{"mass", "y"}, "[mass y[1] y[2]]"},
		{"1, 1, 2", []string{"mass", "east", "north"}, "[mass east north]"},
		{"1, 0, 2", []string{"none", "y"}, "[y[1] y[2]]"},
		{"3", []string{"east", "north"}, "[east north]"},
		{"1, 50000", []string{}, "[]"},
		{"1, 50000", nil, "write derived = []"},
		{"1, 1, 2", []string{"mass"}, "derived needs 2 names"},
		{"1", []string{"mass"}, "derived needs 0 names"},
		{"3", []string{}, "forward model"},
		{"", nil, "forward model"},
		{"1, -1", nil, "forward model"},
	} {
		notice := ""
		config := Config{Derived: c.given, Notify: func(string) { notice = " with a notice" }}
		m, _, err := serve(t, script{"OutputSizes": {`{"outputSizes": [` + c.sizes + `]}`}}, config)
		if err != nil && !strings.Contains(err.Error(), c.want) || err != nil && c.want[0] == '[' {
			t.Errorf("%+v: %v", c, err)
		} else if err == nil && fmt.Sprint(m.DerivedNames())+notice != c.want {
			t.Errorf("%+v: got %v%s", c, m.DerivedNames(), notice)
		}
	}
}

func TestDerivedValues(t *testing.T) {
	m, server := mustServe(t, script{
		"OutputSizes": {`{"outputSizes": [1, 1, 2]}`},
		"Evaluate":    {`{"output": [[-1], [2], [null, 4]]}`, `{"output": [[-inf]]}`, `{"output": [[-1], [2, 3], [4]]}`, `{"output": [[-1]]}`},
	}, Config{})
	logProb, derived := make([]float64, 2), make([]float64, 6)
	err := m.DeriveBatch(t.Context(), logProb, derived, append(point[:3:3], point...))
	if err != nil || !floats.Same(logProb, []float64{-1, math.Inf(-1)}) || !floats.Same(derived[:3], []float64{2, math.NaN(), 4}) || len(server.seen("Evaluate")) != 2 {
		t.Errorf("got %v, %v, %v", logProb, derived, err)
	}
	for _, want := range []string{"sizes [1 2 1] in place of [1 1 2]", "sizes [1] in place of [1 1 2]"} {
		if err := m.LogProbBatch(t.Context(), logProb[:1], point); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
