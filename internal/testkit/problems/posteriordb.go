package problems

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// dataset has the keys of all four data files. Those of one file are not all alike.
type dataset struct {
	X, Y, Sigma                        []float64
	Score                              []float64 `json:"kid_score"`
	IQ                                 []float64 `json:"mom_iq"`
	PMuAlpha, PSAlpha, PMuBeta, PSBeta float64
}

// PosteriorDB reads four posteriors of stan-dev/posteriordb. Each has a folder
// in dir, with its data.json and the means and sds of its reference.json.
func PosteriorDB(dir string) ([]Problem, error) {
	var all []Problem
	for _, entry := range []struct {
		name, folder, bounds, names string
		density                     func(*dataset, []float64) float64
	}{
		{"kidiq", "kidiq-kidscore_momiq", "rrp", "beta[1] beta[2] sigma", kidIQ},
		{"kilpisjarvi", "kilpisjarvi_mod-kilpisjarvi", "rrp", "alpha beta sigma", kilpisjarvi},
		{"gauss-mix", "low_dim_gauss_mix-low_dim_gauss_mix", "rrppu", "mu[1] mu[2] sigma[1] sigma[2] theta", gaussMix},
		{"eight-schools", "eight_schools-eight_schools_noncentered", "rrrrrrrrrp", "z[1] z[2] z[3] z[4] z[5] z[6] z[7] z[8] mu tau", eightSchools},
	} {
		var data dataset
		var reference struct {
			Parameters, Derived map[string]struct{ Mean, SD float64 }
		}
		if err := readJSON(filepath.Join(dir, entry.folder, "data.json"), &data); err != nil {
			return nil, err
		}
		if err := readJSON(filepath.Join(dir, entry.folder, "reference.json"), &reference); err != nil {
			return nil, err
		}
		maps.Copy(reference.Parameters, reference.Derived)
		p := Problem{Name: entry.name, Params: bounds(entry.bounds), Density: func(x []float64) float64 { return entry.density(&data, x) }}
		for k, name := range strings.Fields(entry.names) {
			p.Params[k].Name = name
			p.Mean, p.SD = append(p.Mean, reference.Parameters[name].Mean), append(p.SD, reference.Parameters[name].SD)
		}
		all = append(all, p)
	}
	return all, nil
}

func readJSON(path string, into any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// line is the log likelihood of a straight line with normal errors.
func line(xs, ys []float64, intercept, slope, sd float64) float64 {
	misfit := 0.0
	for i, y := range ys {
		misfit += num.Square(y - intercept - slope*xs[i])
	}
	return -misfit/(2*sd*sd) - float64(len(ys))*math.Log(sd)
}

func kidIQ(d *dataset, x []float64) float64 {
	return line(d.IQ, d.Score, x[0], x[1], x[2]) + cauchy(x[2], 2.5)
}

func kilpisjarvi(d *dataset, x []float64) float64 {
	return line(d.X, d.Y, x[0], x[1], x[2]) + normal(x[0], d.PMuAlpha, d.PSAlpha) + normal(x[1], d.PMuBeta, d.PSBeta)
}

func gaussMix(d *dataset, x []float64) float64 {
	if x[0] >= x[1] {
		return math.Inf(-1)
	}
	total := 4 * math.Log(x[4]*(1-x[4]))
	for _, v := range x[:4] {
		total += normal(v, 0, 2)
	}
	left, right := math.Log(x[4]/x[2]), math.Log((1-x[4])/x[3])
	for _, y := range d.Y {
		a, b := left-num.Square((y-x[0])/x[2])/2, right-num.Square((y-x[1])/x[3])/2
		if math.Abs(a-b) > 40 {
			total += max(a, b)
		} else {
			total += logAddExp(a, b)
		}
	}
	return total
}

func eightSchools(d *dataset, x []float64) float64 {
	mu, tau := x[8], x[9]
	total := normal(mu, 0, 5) + cauchy(tau, 5)
	for j, y := range d.Y {
		total -= (num.Square(x[j]) + num.Square((y-mu-tau*x[j])/d.Sigma[j])) / 2
	}
	return total
}
