//go:build unix

package command

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// serveOutputs starts a UM-Bridge server of two parameters, and returns its address.
func (s shell) serveOutputs(sizes string, outputs func(x, y float64) string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ Input [1][2]float64 }
		if _ = json.NewDecoder(r.Body).Decode(&request); r.URL.Path == "/Evaluate" {
			fmt.Fprintf(w, `{"output": [%s]}`, outputs(request.Input[0][0], request.Input[0][1]))
			return
		}
		fmt.Fprintf(w, `{"protocolVersion": 1, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [2], "outputSizes": [%s]}`, sizes)
	}))
	s.Cleanup(server.Close)
	return server.URL
}

// outputScript is a normal that is cut off at x = 1. It has a banner, and notes each call.
const outputScript = `import sys
print("Solver 3.1\n2 parameters")
calls = open("calls", "a", buffering=1)
for line in sys.stdin:
    x, y = map(float, line.split())
    calls.write("\n")
    print(*((-(x*x + y*y) / 2, x + y, 2 * x, 2 * y) if x < 1 else ["-inf"]), flush=True)
`

// withOutputs writes printed.toml and served.toml, which are one model with derived
// values, and returns the count of the server's calls.
func (s shell) withOutputs() *atomic.Int64 {
	const parameters = "[parameters]\nx = {}\ny = {}\n"
	calls := new(atomic.Int64)
	address := s.serveOutputs("1, 1, 2", func(x, y float64) string {
		if calls.Add(1); x >= 1 {
			return "[-inf], [null], [null, null]"
		}
		return fmt.Sprintf("[%v], [%v], [%v, %v]", -(float64(x*x)+float64(y*y))/2, x+y, 2*x, 2*y)
	})
	s.write("outputs.py", []byte(outputScript))
	s.writeText("printed.toml", "exec = [%q, '-S', 'outputs.py']\nderived = ['total', 'twice[1]', 'twice[2]']\n"+parameters, testenv.Python(s.T))
	s.writeText("served.toml", "umbridge = %q\nderived = ['total', 'twice']\n"+parameters, address)
	return calls
}

// checkOutputs checks that each draw has its own derived values.
func (s shell) checkOutputs(run string) {
	s.Helper()
	draws, shape := s.array(run, "draws.npy")
	derived, derivedShape := s.array(run, "derived.npy")
	var want []float64
	for x := range slices.Chunk(draws, 2) {
		want = append(want, x[0]+x[1], 2*x[0], 2*x[1])
	}
	names := fmt.Sprint(s.record(run)["derived_names"])
	if len(want) == 0 || !slices.Equal(derived, want) || !slices.Equal(derivedShape[:2], shape[:2]) || names != "[total twice[1] twice[2]]" {
		s.Errorf("%s: the derived values %s, of shape %v, are not those of the draws, of shape %v", run, names, derivedShape, shape)
	}
}

func TestDerivedValuesOfProgramsAndServers(t *testing.T) {
	s := newShell(t)
	served := s.withOutputs()
	for model, calls := range map[string]func() int{
		"printed": func() int { return len(s.read("calls")) },
		"served":  func() int { return int(served.Load()) },
	} {
		sample := "sample " + model + ".toml --seed 1 --workers 2 --force "
		s.run(sample + "--steps 6 --out whole")
		// Where a child cannot be seen to wait, the reply that follows its banner is asked for twice.
		if extra := calls() - int(s.record("whole")["density_evals"].(float64)); extra < 0 || extra > 2 {
			t.Errorf("%s: %d calls beyond those counted", model, extra)
		}
		s.run(sample + "--steps 2 --out run")
		s.run("resume run --steps 6")
		s.sameRun("run", "whole")
		s.checkOutputs("run")
		if out := s.run("export run --out -"); !strings.Contains(strings.SplitN(out.Stdout, "\n", 2)[0], "twice[2]") {
			t.Errorf("%s: the export starts with %.100q", model, out.Stdout)
		}
	}
}

func TestBadListsOfDerivedValues(t *testing.T) {
	s := newShell(t)
	for list, want := range map[string]string{
		"['a', 'a']": "twice", "[1]": "list of names", "['']": "list of names", "'a'": "list of names", "['x']": `named "x"`,
	} {
		s.writeText("m.toml", "exec = 'cat'\nderived = %s\n[parameters]\nx = {}\n", list)
		s.refuses("sample m.toml", want)
	}
	s.writeText("m.toml", "derived = ['a']\nlogp = '-x^2'\n[parameters]\nx = {}\n")
	s.refuses("sample m.toml", "write [derived]")
	s.writeText("m.toml", "exec = 'cat'\nderived = ['a']\n[parameters]\nx = {}\n")
	s.fails("sample m.toml", "in place of 2 numbers")
}
