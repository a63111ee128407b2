package unfold

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/archive/archivetest"
	"github.com/cenlmc/cenlmc/internal/mh/search"
	"github.com/cenlmc/cenlmc/target"
)

func normal(u []float64) float64 { return portable.Dot(u, u) / 2 }

func newSpace(t *testing.T, parameters ...target.Parameter) *space.Space {
	t.Helper()
	s, err := space.New(parameters)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func freeSpace(t *testing.T, dim int) *space.Space {
	return newSpace(t, make([]target.Parameter, dim)...)
}

func normals(rng *rand.Rand, dim int) []float64 {
	u := make([]float64, dim)
	for k := range u {
		u[k] = rng.NormFloat64()
	}
	return u
}

// checkMap checks at u that Inverse undoes Forward, and that the log-determinant is
// that of central differences. Those are taken of Inverse, which is smooth up to a wall.
func checkMap(t *testing.T, m Map, s *space.Space, u []float64) {
	t.Helper()
	dim := len(u)
	v, back, ahead := make([]float64, dim), make([]float64, dim), make([]float64, dim)
	logDet := m.Forward(v, u, s)
	m.Inverse(back, v, s)
	for k := range u {
		if !(math.Abs(back[k]-u[k]) < 1e-9) {
			t.Fatalf("%v comes back as %v", u, back)
		}
	}
	const h = 1e-6
	jacobian := mat.NewDense(dim, dim, nil)
	for j, at := range v {
		v[j] = at + h
		m.Inverse(ahead, v, s)
		v[j] = at - h
		m.Inverse(back, v, s)
		v[j] = at
		for k := range u {
			jacobian.Set(k, j, (ahead[k]-back[k])/(2*h))
		}
	}
	// Rounding gives each entry an error of 1e-10, and none that counts is below 1e-5.
	if log, _ := mat.LogDet(jacobian); !(math.Abs(logDet+log) < 1e-4) {
		t.Fatalf("at %v the log-determinant is %v, and by differences %v", u, logDet, -log)
	}
}

// saved returns m as it is read from a checkpoint.
func saved(t *testing.T, m Map) (read Map) {
	t.Helper()
	text, err := json.Marshal(m)
	if err == nil {
		err = json.Unmarshal(text, &read)
	}
	if err != nil {
		t.Fatal(err)
	}
	return read
}

func TestIdentity(t *testing.T) {
	if !saved(t, Map{}).Identity() || (Map{Wall: &Wall{}}).Identity() || (Map{Funnel: &Funnel{}}).Identity() {
		t.Error("only the empty Map is the identity")
	}
	checkMap(t, Map{}, freeSpace(t, 2), []float64{1, -2})
}

// The wall gives way in each kind of coordinate, with an ordered run among the others.
func TestWallIsAChangeOfCoordinates(t *testing.T) {
	s := newSpace(t, target.Parameter{}, target.Parameter{Lower: new(1.0)}, target.Parameter{Upper: new(2.0)},
		target.Parameter{Lower: new(-1.0), Upper: new(3.0)}, target.Parameter{}, target.Parameter{Ordered: true})
	rng := rand.New(rand.NewPCG(1, 0))
	for axis := range 4 {
		w := &Wall{Point: []float64{1, 2, 1, 1, 0, 1}, Normal: []float64{0.7, -1.3, 2, -0.4, 0.5, 0.2}, Axis: axis, Least: 1e-12}
		for checked := 0; checked < 50; {
			u, x := normals(rng, 6), make([]float64, 6)
			s.Constrain(x, u)
			if gap := w.gap(x); gap > 1e-3 {
				checkMap(t, Map{Wall: w}, s, u)
				checked++
			} else if gap < 0 && num.Finite(Map{Wall: w}.Forward(x, u, s)) {
				t.Fatalf("%v is beyond the wall, and has coordinates", u)
			}
		}
	}
}

// Both directions end at the same gap, or a page would count points that it never draws.
func TestWallEndsAlikeBothWays(t *testing.T) {
	s, out := newSpace(t, target.Parameter{Lower: new(0.0)}), make([]float64, 1)
	m := Map{Wall: &Wall{Point: []float64{1}, Normal: []float64{1}, Least: 1e-6}}
	for gap, want := range map[float64]bool{0: false, 0.99e-6: false, 1.01e-6: true, 0.99: true, 1.01: false, math.Inf(1): false} {
		forward := num.Finite(m.Forward(out, []float64{math.Log(1 - gap)}, s))
		if m.Inverse(out, []float64{math.Log(gap)}, s); forward != want || s.Admits(out) != want {
			t.Errorf("gap %v: forward %v and inverse %v, want %v", gap, forward, s.Admits(out), want)
		}
	}
}

// findWall looks for the wall of a standard normal in u that is cut to where the
// parameters are inside. The point outside is the first draw that is well beyond it.
func findWall(ctx context.Context, s *space.Space, excess func(x []float64) float64) (*Wall, error) {
	rng, x := rand.New(rand.NewPCG(2, 0)), make([]float64, s.Dim())
	beyond := func(u []float64) float64 {
		s.Constrain(x, u)
		return excess(x)
	}
	f := archivetest.Energy(func(u []float64) float64 {
		if beyond(u) > 0 {
			return math.Inf(1)
		}
		return normal(u)
	})
	var inside archive.Points
	var outside []float64
	for inside.Len() < 500 {
		if u := normals(rng, s.Dim()); beyond(u) <= 0 {
			inside.Add(u, f(u))
		} else if outside == nil && beyond(u) > 0.5 {
			outside = u
		}
	}
	if outside == nil {
		outside = slices.Repeat([]float64{3}, s.Dim())
	}
	return FindWall(ctx, f.On(s), archive.Even(inside), outside, s, new(noise.New(1, 0, 0, 0)))
}

func TestFindWallRecoversAPlane(t *testing.T) {
	share := target.Parameter{Lower: new(0.0), Upper: new(1.0)}
	for name, c := range map[string]struct {
		s      *space.Space
		normal []float64
		offset float64
	}{
		"one dimension": {freeSpace(t, 1), []float64{-1}, 0.2},
		"along an axis": {freeSpace(t, 3), []float64{0, 1, 0}, 0},
		"oblique":       {freeSpace(t, 5), []float64{1, -2, 0.5, 0, 1}, 0.3},
		"two shares":    {newSpace(t, share, share), []float64{1, 1}, 1},
		"ordered":       {newSpace(t, target.Parameter{}, target.Parameter{Ordered: true}, target.Parameter{}), []float64{2, 0, 1}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			w, err := findWall(t.Context(), c.s, func(x []float64) float64 { return portable.Dot(c.normal, x) - c.offset })
			if w == nil {
				t.Fatal("no wall; error:", err)
			}
			// FindWall accepts a plane that is off by 1e-9 sds.
			scale := w.Normal[w.Axis] / c.normal[w.Axis]
			for k, n := range c.normal {
				if !(scale > 0 && math.Abs(w.Normal[k]/scale-n) < 1e-9) {
					t.Errorf("the normal is %v", w.Normal)
				}
			}
			if !(math.Abs(portable.Dot(c.normal, w.Point)-c.offset) < 1e-9) || !c.s.Alone(w.Axis) || !(w.Least > 0 && w.Least < 1e-9) {
				t.Errorf("the wall is %+v", w)
			}
			u := make([]float64, c.s.Dim())
			portable.AddScaled(u, -0.3, c.normal)
			checkMap(t, saved(t, Map{Wall: w}), c.s, u)
		})
	}
}

func TestFindWallRefuses(t *testing.T) {
	first := func(x []float64) float64 { return x[0] }
	for name, c := range map[string]struct {
		s      *space.Space
		excess func(x []float64) float64
	}{
		"no wall":                  {freeSpace(t, 3), func([]float64) float64 { return -1 }},
		"no wall in one dimension": {freeSpace(t, 1), func([]float64) float64 { return -1 }},
		"a ball":                   {freeSpace(t, 3), func(x []float64) float64 { return normal(x) - 1 }},
		"only ordered parameters":  {newSpace(t, target.Parameter{}, target.Parameter{Ordered: true}), first},
		"only an angle":            {newSpace(t, target.Parameter{Periodic: true}, target.Parameter{}), first},
	} {
		if w, err := findWall(t.Context(), c.s, c.excess); w != nil || err != nil {
			t.Errorf("%s: %+v, %v", name, w, err)
		}
	}

	s, lone := freeSpace(t, 2), archive.Even(archive.Points{X: []float64{0, 0}, F: []float64{0}})
	nowhere := archivetest.Energy(func([]float64) float64 { return math.Inf(1) })
	if w, err := FindWall(t.Context(), nowhere.On(s), lone, []float64{1, 1}, s, new(noise.New(1, 0, 0, 0))); w != nil || err != nil {
		t.Errorf("one point, and no support: %+v, %v", w, err)
	}
}

// hierarchy has a mean, the log of a scale, and three groups with one datum each.
func hierarchy(u []float64) float64 {
	f := num.Square(u[0]-1)/8 + num.Square(u[1])/2
	for j, y := range []float64{2, -1, 0.5} {
		f += num.Square(u[2+j]-u[0])*math.Exp(-2*u[1])/2 + u[1] + num.Square(y-u[2+j])/float64(2+4*j)
	}
	return f
}

// neal is Neal's funnel, which narrows towards high values of its last coordinate.
func neal(u []float64) float64 {
	scale := u[len(u)-1]
	return scale*scale/18 + normal(u[:len(u)-1])*math.Exp(2*scale) - float64(len(u)-1)*scale
}

func findFunnel(ctx context.Context, f archivetest.Energy, s *space.Space, axis int, step float64) (*Funnel, error) {
	findings := &search.Findings{Spread: slices.Repeat([]float64{1}, s.Dim())}
	return FindFunnel(ctx, search.Search{Findings: findings, Model: f.On(s), Space: s}, slices.Repeat([]float64{0.3}, s.Dim()), axis, step, new(noise.New(1, 0, 0, 0)))
}

// At each scale the target is standard normal in the funnel's coordinates, so
// f − |v|²/2 does not vary over them. The control is the Map that does nothing.
func TestFindFunnelRecoversAHierarchy(t *testing.T) {
	for name, c := range map[string]struct {
		f         archivetest.Energy
		dim, axis int
		step      float64
	}{"hierarchy": {hierarchy, 5, 1, -4}, "neal": {neal, 4, 3, 4}, "one group": {neal, 2, 1, 4}} {
		t.Run(name, func(t *testing.T) {
			s, rng := freeSpace(t, c.dim), rand.New(rand.NewPCG(3, 0))
			funnel, err := findFunnel(t.Context(), c.f, s, c.axis, c.step)
			if funnel == nil {
				t.Fatal("no funnel; error:", err)
			}
			// At the sections that give the rate, the data add about e⁻⁸ to the precision.
			if want := math.Copysign(2, c.step); !(math.Abs(funnel.Rate-want) < 0.01) {
				t.Errorf("the rate is %v, want %v", funnel.Rate, want)
			}
			m, u := saved(t, Map{Funnel: funnel}), make([]float64, c.dim)
			variation := func(m Map, depth float64) float64 {
				var residuals []float64
				for range 20 {
					v := normals(rng, c.dim)
					v[c.axis] = depth
					m.Inverse(u, v, s)
					checkMap(t, m, s, u)
					residuals = append(residuals, c.f(u)-normal(v))
				}
				return slices.Max(residuals) - slices.Min(residuals)
			}
			for _, depth := range []float64{0, c.step / 2, c.step, 1.5 * c.step} {
				// A rate that is off by 0.01 changes |v|²/2, of up to 10, by 2% at half a step from a section.
				if got := variation(m, depth); !(got < 0.2) {
					t.Errorf("at depth %v the residual varies by %v", depth, got)
				}
			}
			if got := variation(Map{}, c.step); !(got > 0.2) {
				t.Errorf("the control varies by only %v", got)
			}

			for depth, want := range map[float64]bool{31.9 / funnel.Rate: true, 32.1 / funnel.Rate: false, -1000 / funnel.Rate: true} {
				u, v := slices.Clone(funnel.Mean), make([]float64, c.dim)
				u[c.axis] += depth
				forward := num.Finite(m.Forward(v, u, s))
				clear(v)
				v[c.axis] = depth
				if m.Inverse(u, v, s); forward != want || s.Admits(u) != want {
					t.Errorf("depth %v: forward %v and inverse %v, want %v", depth, forward, s.Admits(u), want)
				}
			}
		})
	}
}

func TestFindFunnelRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		f    archivetest.Energy
		dim  int
		step float64
	}{
		"a normal":      {normal, 3, 4},
		"one dimension": {normal, 1, 4},
		"the wide side": {neal, 3, -4},
		"no support":    {func([]float64) float64 { return math.Inf(1) }, 3, 4},
		"a neck that steepens": {func(u []float64) float64 {
			return neal(u) + normal(u[:2])*math.Exp(6*u[2]-28)
		}, 3, 4},
	} {
		if f, err := findFunnel(t.Context(), c.f, freeSpace(t, c.dim), c.dim-1, c.step); f != nil || err != nil {
			t.Errorf("%s: %+v, %v", name, f, err)
		}
	}
}

func TestErrorsOfTheModelAreReturned(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if w, err := findWall(ctx, freeSpace(t, 2), func(x []float64) float64 { return x[0] }); w != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("wall: %+v, %v", w, err)
	}
	if f, err := findFunnel(ctx, neal, freeSpace(t, 2), 1, 4); f != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("funnel: %+v, %v", f, err)
	}
}
