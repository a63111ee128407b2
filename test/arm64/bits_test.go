package arm64

import (
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/target"
)

var (
	record  = flag.String("record", "", "write a digest of each run to this `folder`")
	compare = flag.String("compare", "", "compare each run with its digest in this `folder`")
)

// run is a formula of the vector x, and how to sample it.
type run struct {
	logp       string
	parameters []target.Parameter
	settings   cenlmc.Settings
}

const bent = "-x[1]^2/2 - 1.3*(x[2] - 0.3*x[1]^2)^2 - 0.01*x[2]^4 + 0.1*x[1]^3/(1 + x[1]*x[1])"

func runs() map[string]run {
	free, share := make([]target.Parameter, 2), target.Parameter{Simplex: 3}
	short := cenlmc.Settings{Steps: 20}
	all := map[string]run{
		"default": {bent, free, cenlmc.Settings{}},
		"bounds": {"-(x[1] - 0.7)^2/0.3 - 1.7*x[2]*x[1] - 0.4*x[2]^2",
			[]target.Parameter{{Lower: new(0.1), Upper: new(2.3)}, {Lower: new(0.0)}}, short},
		"simplex": {"-9*(x[1] - 0.2)^2 - 7*(x[2] - x[3])^2", []target.Parameter{share, share, share}, short},
		"integer": {"-(x[1] - 3.3)^2/5 - (x[2] - 0.3*x[1])^2", []target.Parameter{{Integer: true, Lower: new(0.0), Upper: new(9.0)}, {}}, short},
		"exp-log": {"2.5*log(x[1]) - 1.1*x[1] + x[2] - exp(x[2])*sqrt(x[1])", []target.Parameter{{Lower: new(0.0)}, {}}, short},
	}
	for _, method := range []cenlmc.Method{cenlmc.LMC, cenlmc.MALA, cenlmc.EnLMC, cenlmc.CEnLMC, cenlmc.CEnLMCFit} {
		all[string(method)] = run{bent, free, cenlmc.Settings{Method: method, Particles: 500, Steps: 6, StepSize: 0.03}}
	}
	return all
}

// digest stands for every draw of the run, its log density, and the number of evaluations.
func (r run) digest(t *testing.T) string {
	parsed, err := formula.Parse(r.logp, nil)
	if err != nil {
		t.Fatal(err)
	}
	program, err := parsed.Compile([]formula.Parameter{{Name: "x", Size: len(r.parameters)}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	r.settings.Parameters, r.settings.Seed, r.settings.Threads = r.parameters, 1, 1
	result, err := cenlmc.Sample(t.Context(), program, r.settings)
	if err != nil {
		t.Fatal(err)
	}
	if result.Draws == nil {
		t.Fatal("there are no draws")
	}
	hash := sha256.New()
	for _, values := range [][]float64{result.Draws.RawMatrix().Data, result.LogProb} {
		if err := binary.Write(hash, binary.LittleEndian, values); err != nil {
			t.Fatal(err)
		}
	}
	return fmt.Sprintf("%d points from %d evaluations: %x", len(result.LogProb), result.DensityEvals, hash.Sum(nil))
}

func TestSameBits(t *testing.T) {
	if *record == "" && *compare == "" {
		t.Skip("needs two processors: run `make test-arm64`")
	}
	for name, r := range runs() {
		t.Run(name, func(t *testing.T) {
			got := r.digest(t)
			if *record != "" {
				if err := os.WriteFile(filepath.Join(*record, name), []byte(got), 0o600); err != nil {
					t.Fatal(err)
				}
			} else if want, err := os.ReadFile(filepath.Join(*compare, name)); err != nil || got != string(want) {
				t.Errorf("got  %s\nwant %s (%v)", got, want, err)
			}
		})
	}
}
