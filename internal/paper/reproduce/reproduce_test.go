package reproduce

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

func testLab(t *testing.T, shrink int) *lab {
	return &lab{ctx: t.Context(), base: cenlmc.Settings{Seed: 1, Device: "cpu"}, shrink: shrink}
}

func findings(t *testing.T, name string, l *lab) Findings {
	t.Helper()
	chosen, err := Select([]string{name})
	if err != nil {
		t.Fatal(err)
	}
	f, err := chosen[0].runIn(l)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestEveryExperimentWritesWhatThePageLinksTo(t *testing.T) {
	if testing.Short() {
		t.Skip("makes a hundred runs")
	}
	var all []Findings
	for _, e := range Experiments() {
		all = append(all, findings(t, e.Name, testLab(t, 10)))
	}
	dir := filepath.Join(t.TempDir(), "new")
	if err := errors.Join(Prepare(dir, false), Write(dir, "cpu", 1, all)); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(filepath.Join(dir, PageFile))
	claims, _ := os.ReadFile(filepath.Join(dir, "claims.csv"))
	if bad := regexp.MustCompile(`NaN|%!|` + figure.Missing).Find(claims); bad != nil || len(claims) == 0 {
		t.Errorf("%q in the claims:\n%s", bad, claims)
	}
	links := regexp.MustCompile(`<a href="([^#"]+)"`).FindAllSubmatch(page, -1)
	if files, _ := os.ReadDir(dir); len(files) != len(links)+2 {
		t.Errorf("%d links to %d files", len(links), len(files))
	}
	for _, link := range links {
		data, err := os.ReadFile(filepath.Join(dir, string(link[1])))
		if filepath.Ext(string(link[1])) == ".csv" && err == nil {
			_, err = csv.NewReader(strings.NewReader(string(data))).ReadAll()
		}
		if err != nil || len(data) < 100 {
			t.Errorf("%s has %d bytes: %v", link[1], len(data), err)
		}
	}
	for _, f := range all {
		for _, fig := range f.Figures {
			if slices.ContainsFunc(fig.Panels, func(p figure.Panel) bool { return p.X.Label == "" || p.Y.Label == "" }) {
				t.Errorf("%s has an axis with no label", fig.Name)
			}
		}
	}
	if err := Prepare(dir, false); !errors.Is(err, inputerr.ErrInput) || Prepare(dir, true) != nil {
		t.Errorf("a second time without force: %v", err)
	}
}

func TestOnlyTheSeedMatters(t *testing.T) {
	one, many, other := testLab(t, 50), testLab(t, 50), testLab(t, 50)
	one.base.Threads, many.base.Threads, other.base.Seed = 1, 3, 2
	want := findings(t, "Figure4", one).Claims
	if !reflect.DeepEqual(findings(t, "example2", many).Claims, want) || reflect.DeepEqual(findings(t, "example2", other).Claims, want) {
		t.Error("the claims depend on the threads, or not on the seed")
	}
}

func TestErrorsComeBack(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, e := range Experiments() {
		if _, err := e.Run(ctx, cenlmc.Settings{Device: "cpu"}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", e.Name, err)
		}
	}
	if _, err := Select([]string{"blowop"}); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), `"blowup"`) {
		t.Errorf("a mistyped name gives %v", err)
	}
}

func TestMeasures(t *testing.T) {
	law := midpoints(distuv.UnitNormal.Quantile, 1000)
	var shifted []float64
	for _, v := range slices.Backward(law) {
		shifted = append(shifted, v+1, v-3)
	}
	pareto := midpoints(func(p float64) float64 { return math.Pow(1-p, -1/1.5) }, 100_000)
	density := func(x float64) float64 { return math.Exp(skewed(1).LogProb([]float64{x})) }
	mass := func(to float64) float64 { return quad.Fixed(density, -30, to, 400, nil, 0) }
	slope := fd.Derivative(func(x float64) float64 { return math.Log(density(x)) }, 1.3, &fd.Settings{Formula: fd.Central})
	for name, pair := range map[string][2]float64{
		"W1":              {marginalW1(shifted, law), 2},
		"tail index":      {tailIndex(pareto, 5000), 1.5},
		"exponent":        {exponent([]float64{1, 4, 16}, []float64{8, 4, 2}), -0.5},
		"jump chance":     {jumpChance(paperR1, paperH, 2), math.Exp(-1.125)},
		"skewed quantile": {mass(skewedQuantile()(0.3)) / mass(10), 0.3},
		"skewed gradient": {skewed(1).ScoreInput([]float64{0}, []float64{1.3})[0], slope},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-3) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestVerdictsFollowTheMeasurements(t *testing.T) {
	lmc := spread{[2]float64{1, 4}, [2]float64{1.3, 2.7}}
	for want, got := range map[Verdict]spread{
		Holds:        {[2]float64{1.05, 4}, lmc.quartiles},
		Partly:       {[2]float64{1, 6}, lmc.quartiles},
		Contradicted: {[2]float64{math.NaN(), 4}, [2]float64{2, 2.7}},
	} {
		if verdict := firstExample.captures(got, lmc).Verdict; verdict != want {
			t.Errorf("%v is judged %q, want %q", got, verdict, want)
		}
	}
}

func TestAutoChoosesForEachRun(t *testing.T) {
	for n, large := range map[int]bool{paperN: false, 4 * paperN: true} {
		e := Experiment{run: func(l *lab) Findings {
			l.run(builtin("example1", 2), l.paper(cenlmc.CEnLMC, n, 1), nil)
			return Findings{}
		}}
		f, err := e.Run(t.Context(), cenlmc.Settings{})
		if err != nil || len(f.Devices) != 1 || large != (f.Devices[0] == "gpu" || f.DeviceNote != "") {
			t.Errorf("N = %d: ran on %q, with the note %q (%v)", n, f.Devices, f.DeviceNote, err)
		}
	}
}
