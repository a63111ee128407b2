package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// atom is a part of a posterior in which each parameter is normal, or is fixed and
// has no variance. It is a node of a quadrature, or a component of a mixture.
type atom struct {
	logMass        float64
	mean, variance []float64
}

// grid multiplies the number of nodes of every quadrature, so that a test can refine them.
type grid float64

// axis is a rule of quadrature in one dimension.
type axis struct{ at, weight []float64 }

// axis covers each interval between two edges with panels of four Gauss–Legendre nodes.
// The ends of a Region belong among the edges, unless there is no mass near them.
func (g grid) axis(panels int, edges ...float64) (a axis) {
	panels = int(math.Ceil(float64(g) * float64(panels)))
	var at, weight [4]float64
	for i, low := range edges[:len(edges)-1] {
		width := (edges[i+1] - low) / float64(panels)
		for j := range panels {
			quad.Legendre{}.FixedLocations(at[:], weight[:], low+float64(j)*width, low+float64(j+1)*width)
			a.at, a.weight = append(a.at, at[:]...), append(a.weight, weight[:]...)
		}
	}
	return a
}

// integrate returns an atom for each node of the product of the axes. part gives the
// density there, with any other parameters integrated out, and may keep its argument.
func integrate(part func(node []float64) atom, axes ...axis) (atoms []atom) {
	var visit func(node []float64, weight float64)
	visit = func(node []float64, weight float64) {
		if len(node) == len(axes) {
			a := part(slices.Clone(node))
			a.logMass += math.Log(weight)
			atoms = append(atoms, a)
			return
		}
		next := axes[len(node)]
		for i, at := range next.at {
			visit(append(node, at), weight*next.weight[i])
		}
	}
	visit(nil, 1)
	return atoms
}

// direct solves p by quadrature over all its parameters.
func direct(p Problem, regions []Region, axes ...axis) Case {
	fixed := make([]float64, p.Dim())
	return solve(p, integrate(func(x []float64) atom { return atom{p.Density(x), x, fixed} }, axes...), regions)
}

// solve adds up the atoms of p, and fills in the weights of the regions.
func solve(p Problem, atoms []atom, regions []Region) Case {
	weights := make([]float64, len(atoms))
	for i, a := range atoms {
		weights[i] = a.logMass
	}
	c := Case{Problem: p, LogZ: floats.LogSumExp(weights), Regions: slices.Clone(regions)}
	for i := range weights {
		weights[i] = math.Exp(weights[i] - c.LogZ)
	}
	expect := func(k int, of func(mean, variance float64) float64) (total float64) {
		for i, a := range atoms {
			total += weights[i] * of(a.mean[k], a.variance[k])
		}
		return total / floats.Sum(weights)
	}
	for k := range p.Params {
		mean := expect(k, func(m, _ float64) float64 { return m })
		second := expect(k, func(m, v float64) float64 { return (m-mean)*(m-mean) + v })
		fourth := expect(k, func(m, v float64) float64 {
			d2 := (m - mean) * (m - mean)
			return d2*d2 + 6*d2*v + 3*v*v
		})
		c.Mean, c.SD, c.Kurtosis = append(c.Mean, mean), append(c.SD, math.Sqrt(second)), append(c.Kurtosis, fourth/second/second)
	}
	for i, r := range regions {
		c.Regions[i].Weight = expect(r.Param, r.share)
	}
	return c
}

// share returns the mass that a normal has in r.
func (r Region) share(mean, variance float64) float64 {
	if variance > 0 {
		law := distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}
		return law.CDF(r.High) - law.CDF(r.Low)
	}
	if r.Low < mean && mean < r.High {
		return 1
	}
	return 0
}

// intervals returns the regions between the edges.
func intervals(param int, edges ...float64) (regions []Region) {
	for i, low := range edges[:len(edges)-1] {
		regions = append(regions, Region{Param: param, Low: low, High: edges[i+1]})
	}
	return regions
}
