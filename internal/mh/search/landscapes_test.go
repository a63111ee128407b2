package search

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
	"github.com/cenlmc/cenlmc/target"
)

func standard(u []float64) float64 { return portable.Dot(u, u) / 2 }

func free(dim int) []target.Parameter { return make([]target.Parameter, dim) }

// newSearch returns a Search that has yet to begin, and draws of the starting law.
func newSearch(t *testing.T, f archivetest.Energy, parameters []target.Parameter, seed uint64) (Search, archive.Points) {
	t.Helper()
	sp, err := space.New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	s := Search{&Findings{}, f.On(sp), sp, &noise.Series{Seed: seed}}
	points := make([]float64, (12+4*sp.Dim())*sp.Dim())
	for u := range slices.Chunk(points, sp.Dim()) {
		sp.Draw(u, 2, s.Series.Stream())
	}
	start, err := s.evaluate(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	return s, start
}

// begun returns a Search after its first descent.
func begun(t *testing.T, f archivetest.Energy, parameters []target.Parameter, seed uint64) Search {
	t.Helper()
	s, start := newSearch(t, f, parameters, seed)
	checkFindings(t, s, s.Begin(t.Context(), start))
	return s
}

// completed returns a Search after its last round.
func completed(t *testing.T, f archivetest.Energy, parameters []target.Parameter, seed uint64) Search {
	t.Helper()
	s := begun(t, f, parameters, seed)
	if s.Flaw.Kind != Sound {
		return s
	}
	extra, err := s.Scan(t.Context())
	checkFindings(t, s, err)
	for plan := FirstRound(len(parameters)); plan.Probes > 0; plan, extra = s.NextRound(Normal), (archive.Points{}) {
		checkFindings(t, s, s.Probe(t.Context(), plan, extra))
	}
	return s
}

// checkFindings checks that a step has succeeded, and that a checkpoint can hold its result.
func checkFindings(t *testing.T, s Search, err error) {
	t.Helper()
	if err == nil {
		_, err = json.Marshal(s.Findings)
	}
	if err != nil {
		t.Fatalf("%v, with %+v", err, *s.Findings)
	}
}

// checkNormal checks that p is the normal want. A descent may stop when a step would
// lower f by 0.3, and differences of a quadratic are exact but for rounding.
func checkNormal(t *testing.T, p, want Peak, s *space.Space) {
	t.Helper()
	if rise := want.Distance(p.X, s) / 2; !(rise < 0.3) {
		t.Errorf("the peak is at %v, want %v", p.X, want.X)
	}
	columns := linalg.Table(len(p.X), len(p.X))
	for j, column := range columns {
		column[j] = 1
		p.Factor.Apply(column)
		want.Factor.Solve(column)
		for k, v := range column {
			if !(math.Abs(v-float64(num.OneIf(k == j))) < 1e-4) {
				t.Fatalf("the factor is %v, want %v", p.Factor, want.Factor)
			}
		}
	}
}

func TestDescentMeasuresANormal(t *testing.T) {
	for name, want := range map[string]Peak{
		"one dimension": {X: []float64{3}, Factor: linalg.Triangle{{0.2}}},
		"correlated":    {X: []float64{1, -2, 5}, Factor: linalg.Triangle{{1}, {3, 0.1}, {-2, 1, 0.5}}},
		"far":           {X: []float64{1e6, -3e4}, Factor: linalg.Triangle{{1}, {0.5, 2}}},
		"scales":        {X: []float64{0, 1e7, 1}, Factor: linalg.Triangle{{1e-6}, {5e5, 1e6}, {0.1, -0.5, 1}}},
		"wide":          {X: []float64{0, 0}, Factor: linalg.Triangle{{1e12}, {0, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			sp, _ := space.New(free(len(want.X)))
			for seed := range uint64(5) {
				s := begun(t, func(u []float64) float64 { return 7 + want.Distance(u, sp)/2 }, free(sp.Dim()), seed)
				if len(s.Peaks) != 1 || s.Flaw.Kind != Sound || s.Noise != 0 || s.Neck != nil || s.Mirrors != nil {
					t.Fatalf("seed %d: %+v", seed, *s.Findings)
				}
				checkNormal(t, s.Peaks[0], want, sp)
			}
		})
	}
}

// A peak on the seam of an angle is one peak, from whichever side it is reached.
func TestOnePeakStaysOne(t *testing.T) {
	for name, c := range map[string]struct {
		f          archivetest.Energy
		parameters []target.Parameter
	}{
		"normal": {standard, free(4)},
		"seam":   {func(u []float64) float64 { return 20*math.Cos(u[0]) + standard(u[1:]) }, []target.Parameter{{Periodic: true}, {}}},
		"angle":  {func(u []float64) float64 { return 20 * math.Cos(u[0]) }, []target.Parameter{{Periodic: true}}},
		"gamma":  {func(u []float64) float64 { return math.Exp(u[0]) - 3*u[0] }, []target.Parameter{{Lower: new(0.0)}}},
	} {
		for seed := range uint64(3) {
			s := completed(t, c.f, c.parameters, seed)
			if len(s.Peaks) != 1 || s.Flaw.Kind != Sound || s.Mirrors != nil || s.Unsettled() || s.Spent > Normal.Patience {
				t.Errorf("%s, seed %d: %+v", name, seed, *s.Findings)
			}
		}
	}
}

// mixture returns the f of round normals with equal weights.
func mixture(sd float64, centres ...[]float64) archivetest.Energy {
	return func(u []float64) float64 {
		logs := make([]float64, len(centres))
		for n, centre := range centres {
			for k, v := range u {
				logs[n] -= num.Square((v-centre[k])/sd) / 2
			}
		}
		return -linalg.Normalize(logs)
	}
}

func checkModes(t *testing.T, s Search, sd float64, centres ...[]float64) {
	t.Helper()
	modes := s.Peaks.Weighty()
	if len(modes) != len(centres) {
		t.Fatalf("the modes are %+v, want %v", modes, centres)
	}
	for _, centre := range centres {
		want := Peak{X: centre, Factor: linalg.NewTriangle(len(centre))}
		for k := range centre {
			want.Factor[k][k] = sd
		}
		checkNormal(t, modes[modes.Owner(centre, s.Space)], want, s.Space)
	}
}

func TestProbesFindModesThatNoMirrorShows(t *testing.T) {
	centres := [][]float64{{0.5, 1}, {6, -3}, {-5, -6.5}}
	for seed := range uint64(3) {
		s := completed(t, mixture(0.3, centres...), free(2), seed)
		if checkModes(t, s, 0.3, centres...); s.Mirrors != nil {
			t.Errorf("seed %d: the mirrors are %v", seed, s.Mirrors)
		}
		if again := completed(t, mixture(0.3, centres...), free(2), seed); !reflect.DeepEqual(again.Findings, s.Findings) {
			t.Errorf("seed %d: two searches differ", seed)
		}
	}
}

// The first descent alone finds all the images, and no mirror that f lacks.
func TestMirrors(t *testing.T) {
	for name, c := range map[string]struct {
		centres [][]float64
		want    []Mirror
	}{
		"none": {[][]float64{{1, 3, 7}}, nil},
		"sign": {[][]float64{{1, 3, 7}, {1, -3, 7}}, []Mirror{{Flips: []int{1}}}},
		"pair": {[][]float64{{1, 3, 7}, {-1, 3, -7}}, []Mirror{{Flips: []int{0, 2}}}},
		"all":  {[][]float64{{1, 3, 7}, {-1, -3, -7}}, []Mirror{{Flips: []int{0, 1, 2}}}},
		"swap": {[][]float64{{1, 3, 7, 5}, {7, 5, 1, 3}}, []Mirror{{Swaps: [][2]int{{0, 2}, {1, 3}}}}},
	} {
		t.Run(name, func(t *testing.T) {
			s := begun(t, mixture(0.1, c.centres...), free(len(c.centres[0])), 1)
			if checkModes(t, s, 0.1, c.centres...); !reflect.DeepEqual(s.Mirrors, c.want) {
				t.Errorf("the mirrors are %v, want %v", s.Mirrors, c.want)
			}
		})
	}
}

func TestMirrorTurnsAnAngleAndACovariance(t *testing.T) {
	s, _ := space.New([]target.Parameter{{}, {Periodic: true}})
	p := Peak{X: []float64{2, 1}, Factor: linalg.Triangle{{0.1}, {0.2, 0.05}}}
	checkNormal(t, Mirror{Flips: []int{0, 1}}.peak(p, s), Peak{X: []float64{-2, 1 - math.Pi}, Factor: linalg.Triangle{{0.1}, {-0.2, 0.05}}}, s)
}

func TestTooManyImagesAreCrowded(t *testing.T) {
	s := begun(t, func(u []float64) (f float64) {
		for k, v := range u {
			f += 50 * num.Square(math.Abs(v)-float64(2+3*k))
		}
		return f
	}, free(7), 1)
	if !s.Crowded || len(s.Peaks.Weighty()) != MaxModes {
		t.Errorf("%d of 128 modes, and Crowded is %v", len(s.Peaks.Weighty()), s.Crowded)
	}
}

// Only parameters with the same bounds are exchanged, and a positive one is never flipped.
func TestListedMirrors(t *testing.T) {
	s, _ := space.New([]target.Parameter{{Name: "mu[1]"}, {Name: "sd_a", Lower: new(0.0)}, {Name: "w", Lower: new(0.0), Upper: new(1.0)},
		{Name: "sd_b", Lower: new(0.0)}, {Name: "mu[2]"}, {Name: "low"}, {Name: "high", Ordered: true}})
	all := mirrors(s)
	for _, m := range all {
		if slices.ContainsFunc(m.Swaps, func(pair [2]int) bool { return pair != [2]int{0, 4} && pair != [2]int{1, 3} }) ||
			slices.ContainsFunc(m.Flips, func(k int) bool { return k == 1 || k == 3 || k == 6 }) {
			t.Errorf("%v is listed", m)
		}
	}
	for _, want := range []Mirror{{Swaps: [][2]int{{1, 3}}}, {Swaps: [][2]int{{0, 4}}, Flips: []int{2}}} {
		if !slices.ContainsFunc(all, func(m Mirror) bool { return reflect.DeepEqual(m, want) }) {
			t.Errorf("%v is not listed", want)
		}
	}
	if got := namedSwaps([]string{"a1", "b1", "c", "b2", "a2"}); !reflect.DeepEqual(got, [][][2]int{{{0, 4}, {1, 3}}}) {
		t.Errorf("the named swaps are %v", got)
	}
}

func TestFlaws(t *testing.T) {
	rng, positive := rand.New(rand.NewPCG(1, 0)), []target.Parameter{{}, {Lower: new(0.0)}}
	for name, c := range map[string]struct {
		f          archivetest.Energy
		parameters []target.Parameter
		want       Flaw
	}{
		"unused":       {func(u []float64) float64 { return standard(u[:1]) }, free(2), Flaw{Improper, []int{1}}},
		"constant":     {func([]float64) float64 { return 3 }, free(1), Flaw{Improper, []int{0}}},
		"slope":        {func(u []float64) float64 { return u[0] + standard(u[1:]) }, free(2), Flaw{Improper, []int{0}}},
		"separation":   {func(u []float64) float64 { return standard(u[:1]) + math.Log1p(math.Exp(-u[1])) }, free(2), Flaw{Improper, []int{1}}},
		"flat scale":   {func(u []float64) float64 { return standard(u[:1]) - u[1] }, positive, Flaw{Improper, []int{1}}},
		"only the sum": {func(u []float64) float64 { return num.Square(u[0]+u[2]) + num.Square(u[1]) }, free(3), Flaw{Unidentified, []int{0, 2}}},
		"huge":         {func(u []float64) float64 { return 1e17 + 1e3*standard(u) }, free(2), Flaw{Kind: Coarse}},
		"noisy":        {func(u []float64) float64 { return 100*standard(u) + 30*rng.NormFloat64() }, free(2), Flaw{Kind: Noisy}},

		"far":         {func(u []float64) float64 { return num.Square(u[0]/1e9-1000) + standard(u[1:]) }, free(2), Flaw{}},
		"tiny scale":  {func(u []float64) float64 { return standard(u[:1]) + math.Exp(u[1]+40) - u[1] }, positive, Flaw{}},
		"cauchy":      {func(u []float64) float64 { return math.Log1p(num.Square(u[0] - 1e4)) }, free(1), Flaw{}},
		"thin ridge":  {func(u []float64) float64 { return 1e8*num.Square(u[0]+u[1]) + num.Square(u[1]) }, free(2), Flaw{}},
		"flat angle":  {func(u []float64) float64 { return standard(u[:1]) }, []target.Parameter{{}, {Periodic: true}}, Flaw{}},
		"flat middle": {func(u []float64) float64 { return num.Square(max(math.Abs(u[0])-1000, 0)) }, free(1), Flaw{}},
	} {
		for seed := range uint64(3) {
			if s := completed(t, c.f, c.parameters, seed); !reflect.DeepEqual(s.Flaw, c.want) {
				t.Errorf("%s, seed %d: the flaw is %v, want %v", name, seed, s.Flaw, c.want)
			}
		}
	}
}

func TestFunnelHasANeck(t *testing.T) {
	neal := func(u []float64) float64 { return u[0]*u[0]/18 + 4.5*u[0] + standard(u[1:])*math.Exp(-u[0]) }
	for seed := range uint64(3) {
		if s := completed(t, neal, free(10), seed); !slices.Equal(s.Neck, []int{0}) || s.Flaw.Kind != Sound {
			t.Errorf("seed %d: the neck is %v, and the flaw %v", seed, s.Neck, s.Flaw)
		}
	}
}

func TestScanFindsTheRuggedCoordinate(t *testing.T) {
	for ripple, want := range map[float64][]int{0: nil, 100: {1}} {
		s := begun(t, func(u []float64) float64 { return standard(u[:1]) + standard(u[1:])/100 + ripple*math.Cos(7*u[1]) }, free(2), 1)
		for scan := 0; scan < 5 && s.Rugged == nil; scan++ {
			_, err := s.Scan(t.Context())
			checkFindings(t, s, err)
		}
		if !slices.Equal(s.Rugged, want) {
			t.Errorf("ripple %v: %v is rugged", ripple, s.Rugged)
		}
	}
}

func TestSectionIsTheConditionalNormal(t *testing.T) {
	s := begun(t, func(u []float64) float64 {
		if u[1] > 10 {
			return math.Inf(1)
		}
		return standard([]float64{(u[0] - 2*u[1]) / 0.5, u[1], (u[2] - u[0]) / 3})
	}, free(3), 1)
	x := []float64{0, 1.5, 0}
	p, err := s.Section(t.Context(), x, 1)
	if p == nil {
		t.Fatal("no section; error:", err)
	}
	checkNormal(t, *p, Peak{X: []float64{3, 1.5, 3}, Factor: linalg.Triangle{{0.5}, {0, 1}, {0.5, 0, 3}}}, s.Space)
	if p.X[1] != 1.5 || !slices.Equal(p.Factor[1], []float64{0, 1}) || p.Factor[2][1] != 0 || !slices.Equal(x, []float64{0, 1.5, 0}) {
		t.Errorf("the held coordinate is not exactly apart in %+v, from %v", p, x)
	}
	if p, err := s.Section(t.Context(), []float64{0, 11, 0}, 1); p != nil || err != nil {
		t.Errorf("outside the support: %+v, %v", p, err)
	}
}

// Wherever the model fails, the descents that were under way end, and its error is returned.
func TestAbandonedSearchEnds(t *testing.T) {
	f := mixture(0.3, []float64{1, 2}, []float64{-1, 2})
	whole, start := newSearch(t, f, free(2), 1)
	checkFindings(t, whole, whole.Begin(t.Context(), start))
	for most := range whole.Spent - int64(start.Len()) {
		ctx, cancel := context.WithCancel(t.Context())
		s, calls := whole, int64(0)
		s.Findings, s.Model = &Findings{}, archivetest.Energy(func(u []float64) float64 {
			if calls++; calls > most {
				cancel()
			}
			return f(u)
		})
		if err := s.Begin(ctx, start); !errors.Is(err, context.Canceled) {
			t.Errorf("after %d evaluations the error is %v", most, err)
		}
		cancel()
	}
}

func TestSearchStopsAtItsLimitOrAFlaw(t *testing.T) {
	s := begun(t, standard, free(2), 1)
	for name, effort := range map[string]Effort{"quick": Quick, "normal": Normal, "thorough": Thorough} {
		s.Spent, s.Flaw = 0, Flaw{}
		early := s.NextRound(effort)
		s.Spent = effort.Limit
		late := s.NextRound(effort)
		s.Spent, s.Flaw = 0, Flaw{Kind: Improper}
		if flawed := s.NextRound(effort); early.Probes == 0 || late.Probes != 0 || flawed.Probes != 0 {
			t.Errorf("%s: the rounds are %v at first, %v at the limit and %v with a flaw", name, early, late, flawed)
		}
	}
}
