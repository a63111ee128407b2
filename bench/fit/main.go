// Command fit measures cenlmc-fit against LMC on the same noise, and prints the
// table of docs/benchmarks.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"regexp"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/target"
)

type row struct {
	name      string
	target    target.Target
	particles int // 0 for the default
}

func rows() []row {
	builtin := func(name string) target.Target {
		t, err := target.Builtin(name, 0)
		if err != nil {
			log.Fatal(err)
		}
		return t
	}
	list := []row{{"example1", builtin("example1"), 10_000}, {"example2", builtin("example2"), 10_000}}
	for _, dim := range []int{5, 10} {
		list = append(list,
			row{"skew-normal", product{dim: dim, factor: skewNormal}, 0},
			row{"log-gamma", product{dim: dim, factor: logGamma}, 0},
			row{"log-gamma, rotated", product{dim: dim, factor: logGamma}.rotated(), 0})
	}
	return append(list,
		row{"log-gamma, scales 1 to 100", product{dim: 5, factor: logGamma}.stretched(100), 0},
		row{"log-gamma, few particles", product{dim: 5, factor: logGamma}, 200},
		row{"Student t", product{dim: 10, factor: student}, 0},
		row{"log-gamma", product{dim: 20, factor: logGamma}, 0},
		row{"log-gamma, rotated", product{dim: 20, factor: logGamma}.rotated(), 0},
		row{"log-gamma", product{dim: 50, factor: logGamma}, 0},
		row{"normal, scales 1 to 100", product{dim: 50, factor: normal}.stretched(100), 0},
		row{"banana", builtin("banana"), 0}, row{"donut", builtin("donut"), 0}, row{"funnel", builtin("funnel"), 0})
}

func main() {
	only := flag.String("only", "", "run the rows whose name and dimension, such as \"log-gamma 5\", match this expression")
	seeds := flag.Int("seeds", 3, "runs of each row of up to 10 dimensions; the worst of each figure is shown")
	flag.Parse()
	chosen, err := regexp.Compile(*only)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("| Target | d | N | R_m | mean \\|x − z\\| | Variance error | Force error |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|")
	for _, r := range rows() {
		if !chosen.MatchString(fmt.Sprint(r.name, " ", r.target.Dim())) {
			continue
		}
		worst, runs := figures{}, *seeds
		if r.target.Dim() > 10 {
			runs = 1
		}
		for seed := range runs {
			if err := worst.include(r, uint64(seed+1)); err != nil {
				log.Fatalf("%s: %v", r.name, err)
			}
		}
		force := fmt.Sprintf("%.1f%%", 100*worst.force)
		if math.IsNaN(worst.force) {
			force = "none fitted"
		}
		fmt.Printf("| %s | %d | %d | %.4f | %.4f | %.1f%% | %s |\n", r.name, r.target.Dim(), worst.particles,
			worst.ratio, worst.distance, 100*worst.variance, force)
	}
}

type figures struct {
	particles                        int
	ratio, distance, variance, force float64
}

// include runs both methods with one seed, and keeps the worse of each figure.
func (f *figures) include(r row, seed uint64) error {
	settings := cenlmc.Settings{Method: cenlmc.CEnLMCFit, Particles: r.particles, Seed: seed, Coupled: true, Device: "cpu"}
	fit, err := cenlmc.Sample(context.Background(), r.target, settings)
	if err != nil {
		return err
	}
	f.particles = fit.Settings.Particles
	f.ratio, f.distance, f.force = max(f.ratio, fit.GradientRatio), max(f.distance, fit.Distance), max(f.force, fit.AuditError)

	settings.Method, settings.Particles, settings.Coupled = cenlmc.LMC, f.particles, false
	lmc, err := cenlmc.Sample(context.Background(), r.target, settings)
	if err != nil {
		return err
	}
	for k, s := range fit.Summary {
		ratio := s.SD / lmc.Summary[k].SD
		f.variance = max(f.variance, math.Abs(ratio*ratio-1))
	}
	return nil
}
