package advise

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

// Accuracy asks what the paper's theory needs, for an f that is μ-convex and
// κμ-smooth, to bring W1 to the target under 2ε.
type Accuracy struct {
	Dim                int
	Kappa, Mu, Epsilon float64
	Alpha              float64 // the share of exact gradients allowed
	Distance           float64 // W1 from the start to the target; 0 for the target's own width, √(d/μ)
}

// Theory is what the remarks after Theorems 3.3 and 3.4 ask for, with every
// hidden constant taken as 1.
type Theory struct {
	Eta        float64 `json:"eta"`
	StepSize   float64 `json:"step_size"`
	Steps      float64 `json:"steps"`
	R1         float64 `json:"r1"`
	R2         float64 `json:"r2"`
	MaxFMargin float64 `json:"mf_margin"` // M_f − f*

	// N* is mostly beyond what a float64 holds.
	Log10MinNeighbors float64 `json:"log10_min_neighbors"`

	// OutOfReach says why no run can do this. It is empty if one can.
	OutOfReach []string `json:"out_of_reach"`
}

// Advise applies the paper's formulas.
func (a Accuracy) Advise() (*Theory, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	d, kappa, epsilon := float64(a.Dim), a.Kappa, a.Epsilon
	t := &Theory{
		Eta:        epsilon / (kappa * d),
		StepSize:   min(epsilon*epsilon/(36*kappa*kappa*d), 1/(kappa*a.Mu), 1/d), // the last two are Theorem 3.2's
		R1:         math.Sqrt(2 / d * chiSquareAbove(a.Dim, a.Alpha/3)),          // C_d(R1) = α/3
		MaxFMargin: 6 * kappa * d / a.Alpha,
		OutOfReach: []string{},
	}
	t.R2 = max(t.Eta, 1) // the least that Theorem 3.2 allows
	t.Log10MinNeighbors = max(0, math.Log10(36*kappa*d*d*t.MaxFMargin/(a.Mu*epsilon*epsilon))+
		d*math.Log10(t.R1/t.Eta)+t.R2*(t.R2+t.R1)/t.StepSize/math.Ln10)
	distance := cmp.Or(a.Distance, math.Sqrt(d/a.Mu))
	t.Steps = max(1, math.Ceil(2/(a.Mu*t.StepSize)*math.Log(distance/epsilon))) // exp(−μhm/2)·W1 ≤ ε

	if t.Log10MinNeighbors >= math.Log10(math.MaxInt32) {
		t.OutOfReach = append(t.OutOfReach, fmt.Sprintf("it takes more than %s particles, and a run holds at most 2.1e9", t.minNeighbors()))
	}
	if t.Steps > math.MaxInt32 {
		t.OutOfReach = append(t.OutOfReach, fmt.Sprintf("it takes %.2g steps, and a run makes at most 2.1e9", t.Steps))
	}
	return t, nil
}

func (a Accuracy) check() error {
	if a.Dim < 1 || a.Dim > 1e9 {
		return inputerr.Errorf("dim must be from 1 to 1e9")
	}
	if a.Kappa < 1 {
		return inputerr.Errorf("kappa is L/μ, which is at least 1, and cannot be %v", a.Kappa)
	}
	names := []string{"kappa", "mu", "epsilon", "distance"}
	for i, v := range []float64{a.Kappa, a.Mu, a.Epsilon, cmp.Or(a.Distance, 1)} {
		if !(v >= 1e-30 && v <= 1e30) {
			return inputerr.Errorf("%s must be from 1e-30 to 1e30, and cannot be %v", names[i], v)
		}
	}
	return checkAlpha(a.Alpha)
}

func (t *Theory) minNeighbors() string {
	if t.Log10MinNeighbors < 15 {
		return fmt.Sprintf("%.0f", math.Ceil(math.Pow(10, t.Log10MinNeighbors)))
	}
	return fmt.Sprintf("10^%.9g", math.Floor(t.Log10MinNeighbors))
}
