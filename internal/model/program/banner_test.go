//go:build unix

package program

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

const echoFirst = "while read a b; do echo $a; done"

// A process in the background hides what the child waits for, as other systems do.
const hidden = "sleep 60 & "

func TestBannersArePassedOver(t *testing.T) {
	for name, script := range map[string]string{
		"at once":        `printf 'Solver 3.1\n\n-----\n4 threads\n'; ` + echoFirst,
		"late":           "sleep 0.1; echo Loading; sleep 0.1; echo done; " + echoFirst,
		"on first use":   "read a b; echo Compiling...; echo $a; " + echoFirst,
		"bare numbers":   `printf 'mesh:\n42\n1 2 3\n'; ` + echoFirst,
		"hidden":         hidden + "echo Solver; " + echoFirst,
		"hidden numbers": hidden + `printf 'mesh:\n42\nready\n'; ` + echoFirst,
		"each restart":   "echo Solver; read a b; echo $a",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := open(t, Config{Command: shell(script)})
			got := make([]float64, 3)
			if err := p.LogProbBatch(t.Context(), got, []float64{1, 2, 3, 4, 5, 6}); err != nil || !slices.Equal(got, []float64{1, 3, 5}) {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestBannersHideNoFault(t *testing.T) {
	for name, c := range map[string]struct{ script, want string }{
		// Were 42 taken for the first reply, each point would get that of the one before.
		"slow, with a number": {`printf 'mesh:\n42\n'; while read a b; do sleep 1; echo $a; done`, `"42" and "1" for one point`},
		"R's print":           {hidden + "while read a b; do echo [1] $a; done", `"[1] 1" in place of one number`},
		"a tensor":            {hidden + `while read a b; do echo "tensor($a)"; done`, `"tensor(1)" in place of one number`},
		"text for ever":       {"yes Solving this and that", "more than 4 MiB before its first reply"},
		"an error on stdout":  {"echo no licence; exit 1", `its stdout ends with "no licence"`},
		"a labelled reply":    {"while read a b; do echo logp = $a; done", `"logp = 1" in place of one number`},
	} {
		t.Run(name, func(t *testing.T) {
			if name == "a labelled reply" && runtime.GOOS != "linux" {
				t.Skip("only Linux shows what a child waits for")
			}
			t.Parallel()
			p := open(t, Config{Command: shell(c.script), Timeout: 30 * time.Second})
			if err := p.LogProbBatch(t.Context(), make([]float64, 1), []float64{1, 2}); !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestDerivedValues(t *testing.T) {
	const script = `echo Solver; while read a b c; do case $a in grad) echo $b $c;; 3) echo -inf;; 5) echo 0 NA 1;; 7) echo 0;; 9) echo 0 1 2 3;; *) echo $a $b 8;; esac; done`
	p := open(t, Config{Command: shell(script), Derived: []string{"u", "v"}})
	xs, nan := []float64{1, 2, 3, 4, 5, 6}, math.NaN()
	logProb, alone, derived, gradients := make([]float64, 3), make([]float64, 3), make([]float64, 6), make([]float64, 6)
	for _, err := range []error{p.DeriveBatch(t.Context(), logProb, derived, xs), p.LogProbBatch(t.Context(), alone, xs), Scoring{p}.ScoreBatch(t.Context(), gradients, xs)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(logProb, []float64{1, math.Inf(-1), 0}) || !slices.Equal(alone, logProb) || !slices.Equal(gradients, xs) ||
		!floats.Same(derived, []float64{2, 8, nan, nan, nan, 1}) {
		t.Errorf("got %v, %v, %v and %v", logProb, alone, derived, gradients)
	}
	for _, a := range []float64{7, 9} {
		if err := p.LogProbBatch(t.Context(), alone[:1], []float64{a, 0}); !strings.Contains(fmt.Sprint(err), "in place of 3 numbers, the log density and then") {
			t.Errorf("got %v", err)
		}
	}
}
