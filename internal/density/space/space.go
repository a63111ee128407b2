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
	identity   bool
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
		a, err := newAxis(p)
		if err != nil {
			return nil, inputerr.Errorf("parameter %s: %w", name, err)
		}
		s.axes, s.names = append(s.axes, a), append(s.names, name)
		s.identity = s.identity && a.kind == free
		if p.Ordered {
			if err := s.order(); err != nil {
				return nil, inputerr.Errorf("parameter %s: %w", name, err)
			}
		}
	}
	return s, nil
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
	for at, v := range s.places(us[:len(dst)]) {
		dst[at] = s.axes[at%len(s.axes)].constrain(v)
	}
}

// Unconstrain fills dst with the u of each row of xs, and names the first value
// that has none.
func (s *Space) Unconstrain(dst, xs []float64) error {
	for at, x := range xs {
		row, k := at/len(s.axes)+1, at%len(s.axes)
		a := s.axes[k]
		switch dst[at] = a.unconstrain(x); {
		case math.IsNaN(x - x):
			return fmt.Errorf("row %d: %s is %v, and must be finite", row, s.names[k], x)
		case math.IsNaN(dst[at] - dst[at]):
			return fmt.Errorf("row %d: %s is %v, and must lie strictly between %v and %v", row, s.names[k], x, a.lower, a.upper)
		case s.ordered != nil && k == len(s.axes)-1:
			if k := s.gaps(dst[at-k : at+1]); k >= 0 {
				return fmt.Errorf("row %d: %s must be greater than %s", row, s.names[k], s.names[k-1])
			}
		}
	}
	return nil
}

// LogJacobian returns log |det dx/du| at one point.
func (s *Space) LogJacobian(u []float64) float64 {
	sum, v := 0.0, s.places(u)
	for k, a := range s.axes {
		sum += a.logJacobian(v[k])
	}
	for _, k := range s.ordered {
		sum += u[k]
	}
	return sum
}

// Pullback turns the gradients of log p in x, in place, into the gradients of
// log p + LogJacobian in u.
func (s *Space) Pullback(scores, us []float64) {
	if s.identity {
		return
	}
	for at, v := range s.places(us[:len(scores)]) {
		scores[at] = s.axes[at%len(s.axes)].pullback(scores[at], v)
	}
	s.pullGaps(scores, us)
}

// Draw stores a starting point in u. A parameter is uniform over its Init range
// or its period. Otherwise u is normal with the standard deviation spread, which
// is at most 1.5 between two bounds so that x stays off their edges.
func (s *Space) Draw(u []float64, spread float64, stream *noise.Stream) {
	stream.Normals(u)
	for k, a := range s.axes {
		switch init := s.parameters[k].Init; {
		case init != nil:
			u[k] = a.unconstrain(init[0] + float64((init[1]-init[0])*stream.Float64()))
			u[k] = max(-math.MaxFloat64, min(u[k], math.MaxFloat64)) // x may have rounded onto a bound
		case a.kind == periodic:
			u[k] = a.lower + float64(a.width()*stream.Float64())
		case a.kind == between:
			u[k] *= min(spread, 1.5)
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
	v := s.places(u)
	for k, a := range s.axes[:min(len(s.axes), most)] {
		parts = append(parts, fmt.Sprintf("%s = %v", s.names[k], a.constrain(v[k])))
	}
	if len(s.axes) > most {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}
