package evidence

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/mh/moves"
)

// sieved tallies jumps for exp(offset − x²/2) on x > −1, from a normal of sd 2 and a crude sieve.
func sieved(rng *rand.Rand, jumps int, offset float64) *Tally {
	t := new(Tally)
	for range jumps {
		p := moves.Proposal{LogWeight: math.Inf(-1)}
		for {
			x := 2 * rng.NormFloat64()
			a := 1 / (1 + x*x)
			if p.Tries, p.Passes = p.Tries+1, p.Passes+a; rng.Float64() < a {
				if x > -1 {
					p.LogWeight = offset - x*x/2 + x*x/8 + math.Log(2*math.Sqrt(2*math.Pi)/a)
				}
				break
			}
		}
		t.Add(p)
	}
	return t
}

func TestErrorsAreStandardNormal(t *testing.T) {
	const runs = 1000
	rng, truth := rand.New(rand.NewPCG(1, 1)), math.Log(math.Sqrt(math.Pi/2)*math.Erfc(-1/math.Sqrt2))
	var scores, control []float64
	for range runs {
		tally := sieved(rng, 1000, 0)
		logZ, err := tally.Estimate()
		if tally.Doubtful() {
			t.Fatal("bounded weights are called doubtful")
		}
		// The control leaves out the error of the sieve's rate.
		scores, control = append(scores, (logZ-truth)/err), append(control, (logZ-truth)/math.Sqrt(1/tally.Size()-1/tally.Jumps))
	}
	standard := func(scores []float64) bool {
		var sum, squares float64
		for _, z := range scores {
			sum, squares = sum+z, squares+z*z
		}
		t.Logf("mean %.3f, mean square %.3f", sum/runs, squares/runs)
		return math.Abs(sum) < 4.5*math.Sqrt(runs) && math.Abs(squares-runs) < 4.5*math.Sqrt(2*runs)
	}
	if !standard(scores) {
		t.Error("the errors do not fit their bars")
	}
	if standard(control) {
		t.Error("the control passes")
	}
}

func TestAConstantInFOnlyShiftsTheEstimate(t *testing.T) {
	want, wantErr := sieved(rand.New(rand.NewPCG(1, 1)), 500, 0).Estimate()
	for _, offset := range []float64{-1e6, 1e6} {
		got, err := sieved(rand.New(rand.NewPCG(1, 1)), 500, offset).Estimate()
		if !(math.Abs(got-offset-want) < 1e-8 && math.Abs(err-wantErr) < 1e-8) {
			t.Errorf("with %g added: %v ± %v, for %v ± %v", offset, got-offset, err, want, wantErr)
		}
	}
}

func plain(logWeights ...float64) *Tally {
	t := new(Tally)
	for _, log := range logWeights {
		t.Add(moves.Proposal{LogWeight: log, Tries: 1, Passes: 1})
	}
	return t
}

func TestNoEstimateFromTooLittle(t *testing.T) {
	for _, tally := range []*Tally{plain(), plain(0, 0, 0), plain(slices.Repeat([]float64{math.Inf(-1)}, 100)...)} {
		if logZ, err := tally.Estimate(); !math.IsNaN(logZ) || !math.IsNaN(err) || !tally.Doubtful() {
			t.Errorf("%v jumps give %v ± %v", tally.Jumps, logZ, err)
		}
	}
}

func TestHeavyTailsAreDoubtful(t *testing.T) {
	for index, want := range map[float64]bool{0: false, 0.3: false, 0.9: true} {
		logs := make([]float64, 4000)
		for i := range logs { // the quantiles of a Pareto law, out of order
			logs[i] = -index * math.Log((float64(i*1237%len(logs))+0.5)/float64(len(logs)))
		}
		if got := plain(logs...).Doubtful(); got != want {
			t.Errorf("a Pareto index of %v: doubtful is %v", index, got)
		}
	}
}

func TestExtremeWeightsSurviveJSON(t *testing.T) {
	want, got := plain(math.Inf(-1), -math.MaxFloat64, 3, 1e300, -1e300, math.Inf(-1), 1e300), new(Tally)
	data, err := json.Marshal(want)
	if err == nil {
		err = json.Unmarshal(data, got)
	}
	if err != nil || *got != *want {
		t.Errorf("the tally has changed, with the error %v", err)
	}
}
