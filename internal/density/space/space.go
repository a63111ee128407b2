// Package space maps the unbounded coordinates u, in which particles move, to
// the user's parameters x.
package space

import (
	"fmt"
	"math"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/target"
)

// Space is the map for one list of parameters.
type Space struct {
	parameters []target.Parameter
	axes       []axis
	names      []string
	ordered    []int // the parameters that exceed the one before
	integers   []int
	simplexes  []simplex
	identity   bool
	smooth     *Space
}

// New checks the parameters. Those with no name are called x1, x2, ….
func New(parameters []target.Parameter) (*Space, error) {
	s := &Space{parameters: parameters, identity: true}
	seen := map[string]bool{}
	for k, p := range parameters {
		name := p.Name
		if name == "" {
			name = fmt.Sprint("x", k+1)
		}
		if seen[name] {
			return nil, inputerr.Errorf("two parameters are named %q", name)
		}
		seen[name] = true
		if err := s.add(name, p); err != nil {
			return nil, inputerr.Errorf("parameter %s: %w", name, err)
		}
	}
	s.smooth = s.smoothed()
	return s, nil
}

func (s *Space) add(name string, p target.Parameter) error {
	k := len(s.axes)
	a, err := newAxis(p)
	if err == nil && p.Simplex != 0 {
		err = s.join(k, p)
	}
	if err != nil {
		return err
	}
	s.axes, s.names = append(s.axes, a), append(s.names, name)
	if s.identity = s.identity && a.kind == free && !a.whole; a.whole {
		s.integers = append(s.integers, k)
	}
	if p.Ordered {
		return s.order()
	}
	return nil
}

// Dim returns the number of parameters.
func (s *Space) Dim() int { return len(s.axes) }

// Names returns the parameters' names, which the caller must not change.
func (s *Space) Names() []string { return s.names }

// Identity reports whether x is u.
func (s *Space) Identity() bool { return s.identity }

// Period returns the period of coordinate k in u, or 0 if it has none.
func (s *Space) Period(k int) float64 {
	if s.axes[k].kind != periodic {
		return 0
	}
	return s.axes[k].width()
}

// Grain returns about how far apart the bounds of parameter k put the values that
// it can take near x, or 0 if it has no bounds.
func (s *Space) Grain(k int, x float64) float64 { return s.axes[k].grain(x) }

// Constrain fills dst with the first values of the x of us. It may end within a row.
func (s *Space) Constrain(dst, us []float64) {
	if s.identity {
		copy(dst, us)
		return
	}
	dim := len(s.axes)
	vs := s.places(us[:min((len(dst)+dim-1)/dim*dim, len(us))])
	for at, v := range vs[:len(dst)] {
		dst[at] = s.axes[at%dim].value(v)
	}
	for row := 0; s.simplexes != nil && row < len(dst); row += dim {
		for _, g := range s.simplexes {
			g.constrain(dst[row:], vs[row:])
		}
	}
}

// LogJacobian returns log |det dx/du| at one point, with the log density of each simplex's radius.
func (s *Space) LogJacobian(u []float64) float64 {
	sum, v := 0.0, s.places(u)
	for k, a := range s.axes {
		sum += a.logJacobian(v[k])
	}
	for _, k := range s.ordered {
		sum += u[k]
	}
	for _, g := range s.simplexes {
		sum += g.logJacobian(v)
	}
	return sum
}

// Pullback turns the gradients of log p in x, in place, into the gradients of
// log p + LogJacobian in u.
func (s *Space) Pullback(scores, us []float64) {
	if s.identity {
		return
	}
	vs := s.places(us[:len(scores)])
	for at, v := range vs {
		scores[at] = s.axes[at%len(s.axes)].pullback(scores[at], v)
	}
	for row := 0; s.simplexes != nil && row < len(scores); row += len(s.axes) {
		for _, g := range s.simplexes {
			g.pullback(scores[row:], vs[row:])
		}
	}
	s.pullGaps(scores, us)
}

// Draw stores a starting point in u. A parameter is uniform over its Init range
// or its period. Otherwise u is normal with the standard deviation spread, which
// is at most 1.5 between two bounds and 1 in a simplex, so that x stays off the edges.
func (s *Space) Draw(u []float64, spread float64, stream *noise.Stream) {
	stream.Normals(u)
	for k, a := range s.axes {
		switch init := a.init; {
		case init != nil:
			u[k] = a.unconstrain(init[0] + float64((init[1]-init[0])*stream.Float64()))
			u[k] = max(-math.MaxFloat64, min(u[k], math.MaxFloat64)) // x may have rounded onto a bound
		case a.kind == periodic:
			u[k] = a.lower + float64(a.width()*stream.Float64())
		case a.kind == between:
			u[k] *= min(spread, 1.5)
		case a.kind == component:
			u[k] *= min(spread, 1)
		default:
			u[k] *= spread
		}
	}
	s.sortPlaces(u)
	s.gaps(u)
}

// Describe writes the point u in the user's names and coordinates.
func (s *Space) Describe(u []float64) string {
	const most = 20
	var parts []string
	x := make([]float64, min(len(s.axes), most))
	s.Constrain(x, u)
	for k, value := range x {
		parts = append(parts, fmt.Sprintf("%s = %v", s.names[k], value))
	}
	if len(s.axes) > most {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}
