package unfold

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
)

// Stairs takes the steps out of a law with integers. Each integer's level goes through
// a distribution function, which makes it normal, and the reals lose the shifts and the
// scales that they have at each value.
type Stairs struct {
	flights []flight
	terms   []term
}

// flight is a law of one integer, which is even within each of some bins.
type flight struct {
	axis   int
	edges  []float64 // whole numbers
	shares []float64 // of the law that is below each
}

// term is how one real depends on the integer of one flight.
type term struct {
	axis, flight   int
	slope          float64   // of its mean, in the coordinate of the middle of the cell
	shifts, scales []float64 // for each bin
}

// OneCell returns the Stairs that cover only these values of the integers.
func OneCell(values []float64, s *space.Space) *Stairs {
	st := new(Stairs)
	for j, k := range s.Integers() {
		st.flights = append(st.flights, flight{k, []float64{values[j], values[j] + 1}, []float64{0, 1}})
	}
	return st
}

// below returns the bin of a value among sorted edges, or −1 if it is outside them.
func below(edges []float64, value float64) int {
	if !(value >= edges[0] && value < edges[len(edges)-1]) {
		return -1
	}
	at, found := slices.BinarySearch(edges, value)
	if found {
		return at
	}
	return at - 1
}

// The logistic function of linear·v + cubic·v³ is within 0.0002 of the normal distribution function (Page, 1977).
const linear, cubic = 1.5976, 0.070566

func normalShare(v float64) float64 {
	return 1 / (1 + portable.Exp(-v*(linear+float64(cubic*v*v))))
}

// normalScore inverts normalShare, and returns the log of its own derivative too.
func normalScore(share float64) (v, logSlope float64) {
	low, high := portable.Log(share), portable.Log(1-share)
	// Cardano's root, in its hyperbolic form.
	unit := math.Sqrt(linear / (3 * cubic))
	z := 1.5 * math.Abs(low-high) / (linear * unit)
	root := portable.Exp(portable.Log(z+math.Sqrt(float64(z*z)+1)) / 3)
	v = math.Copysign(unit*(root-1/root), low-high)
	return v, -low - high - portable.Log(linear+float64(3*cubic*v*v))
}

// read returns the share of the law below a level, and its density there. The very ends are not covered.
func (f flight) read(level float64) (share, density float64, covered bool) {
	bin := below(f.edges, level)
	if bin < 0 {
		return 0, 0, false
	}
	density = (f.shares[bin+1] - f.shares[bin]) / (f.edges[bin+1] - f.edges[bin])
	share = f.shares[bin] + float64(density*(level-f.edges[bin]))
	return share, density, share > 0 && share < 1
}

// at returns the shift and the scale of a term at u, which is covered.
func (st *Stairs) at(t term, u []float64, s *space.Space) (shift, scale float64) {
	f := &st.flights[t.flight]
	value := s.Parameter(f.axis, u[f.axis])
	bin := max(below(f.edges, value), 0)
	return t.shifts[bin] + float64(t.slope*s.Coordinate(f.axis, value+0.5)), t.scales[bin]
}

func (st *Stairs) forward(v, u []float64, s *space.Space) (logDet float64) {
	copy(v, u)
	for _, f := range st.flights {
		share, density, covered := f.read(s.Level(f.axis, u[f.axis]))
		if !covered {
			return math.NaN()
		}
		score, logSlope := normalScore(share)
		v[f.axis], logDet = score, logDet+logSlope+portable.Log(density)+s.LogSlope(f.axis, u[f.axis])
	}
	for _, t := range st.terms {
		shift, scale := st.at(t, u, s)
		v[t.axis], logDet = (v[t.axis]-shift)/scale, logDet-portable.Log(scale)
	}
	return logDet
}

func (st *Stairs) inverse(u, v []float64, s *space.Space) {
	copy(u, v)
	for _, f := range st.flights {
		share := normalShare(v[f.axis])
		bin := below(f.shares, share)
		if bin < 0 {
			u[f.axis] = math.NaN()
			return
		}
		across := (share - f.shares[bin]) / (f.shares[bin+1] - f.shares[bin])
		u[f.axis] = s.Coordinate(f.axis, f.edges[bin]+float64(across*(f.edges[bin+1]-f.edges[bin])))
		if _, _, covered := f.read(s.Level(f.axis, u[f.axis])); !covered { // a guide's whole tail rounds onto an end
			u[f.axis] = math.NaN()
			return
		}
	}
	for _, t := range slices.Backward(st.terms) {
		shift, scale := st.at(t, u, s)
		u[t.axis] = shift + float64(scale*u[t.axis])
	}
}

// Pull turns the gradient of f at u, in place, into that of the same law at its new coordinates v.
// Between two steps an integer's is that of a standard normal.
func (st *Stairs) Pull(gradient, u, v []float64, s *space.Space) {
	for _, f := range st.flights {
		gradient[f.axis] = v[f.axis]
	}
	for _, t := range st.terms {
		_, scale := st.at(t, u, s)
		gradient[t.axis] *= scale
	}
}
