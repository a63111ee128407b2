package search

import (
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// descent is Newton's method on values of f alone. Its axes follow the curvature,
// so that neither scales nor correlations matter, and each stencil is one batch.
type descent struct {
	space     *space.Space
	ask       oracle
	known     Peaks
	noise     float64 // how much two values of f at one point differ
	tolerance float64 // the fall in f that is not worth another step

	origin []float64
	x      []float64
	f      float64
	axes   [][]float64 // each about one standard deviation long
	fitted bool        // the last stencil showed that they are

	walled bool // a stencil has met a wall

	lowest   []float64 // the best point that has been evaluated
	lowestF  float64
	heaviest *Peak // the place on the way with the most mass
}

// outcome is where a descent ended: at a known peak, at a new one, or nowhere.
type outcome struct {
	home int // the index of the known peak, or −1
	Peak
	flaw     Flaw
	measured bool // it came to rest, and its normal is of a full stencil there
	walled   bool // it met a wall on the way
	inverted bool // its Neck narrows as the scale grows

	lattice *lattice // the climb, if there are integers
}

const (
	fineStep = 0.1 // of the stencil on the way, in sds; the last has a whole one
	hopeless = 20  // the log of the ratio of masses from which a peak is not worth measuring
	// A descent whose f falls by this much while its mass falls too is in a funnel.
	funnelFall = 20
)

func (d *descent) evaluate(points []float64) []float64 {
	values := d.ask(points)
	for i, f := range values {
		if f < d.lowestF {
			d.lowest, d.lowestF = num.Row(points, len(d.x), i), f
		}
	}
	return values
}

func (d *descent) peak() Peak {
	return Peak{X: slices.Clone(d.x), F: d.f, Factor: linalg.Factor(d.axes), Hits: 1}
}

// run descends from x, with first axes that are widths long.
func (d *descent) run(x []float64, f float64, widths []float64) outcome {
	dim := len(x)
	x, f = d.deflate(x, f)
	d.origin, d.x, d.f, d.lowest, d.lowestF = x, x, f, x, f
	d.align(widths)
	fine := min(max(fineStep, 4*math.Sqrt(d.noise)), 1)
	// Cross terms are measured about as often as doubles the cost, and to end.
	step, growth, sinceFull, crawls, sinking, finishing := fine, 8.0, 0, 0, 0, false
	for iteration := range 40 + 4*dim {
		full := finishing || sinceFull > dim/5
		if sinceFull++; full {
			sinceFull = 1
		}
		q := d.measure(max(step, min(math.Sqrt(0x1p-44*math.Abs(d.f)), 1)), full)
		slope, curved := d.reframe(q, growth)
		here, promised := d.peak(), portable.Dot(slope, slope)/2
		if full {
			if sinking = (sinking + 1) * num.OneIf(d.sinks(&here)); sinking == 3 {
				return d.neck()
			}
		}
		if flaw := d.inspect(&here); flaw.Kind != Sound {
			return outcome{home: -1, Peak: here, flaw: flaw}
		}
		if full && (d.heaviest == nil || here.LogMass() > d.heaviest.LogMass()) {
			d.heaviest = &here
		}
		switch {
		case full && promised < float64(dim) && curved && here.LogMass() < d.known.BestMass()-hopeless:
			return outcome{home: -1, Peak: here}
		case step == 1 && finishing && curved && promised < d.tolerance:
			return d.finish(here, q)
		}
		before := d.f
		if promised > d.tolerance/10 {
			d.advance(slope)
		}
		if home := slices.IndexFunc(d.known, func(p Peak) bool { return p.explains(d.x, d.f, d.space) }); home >= 0 {
			return outcome{home: home}
		}
		if far := iteration%4 == 0 && promised > 1e6 || iteration%12 == 11; far && d.stride(widths, 10*(before-d.f+0.1)) {
			d.align(widths)
			before, d.heaviest = math.Inf(1), nil
		}
		// One that crawls, far from the best, is given up.
		if crawls = (crawls + 1) * num.OneIf(before-d.f < promised/20 && d.known != nil && d.f > d.known.Weighty()[0].F+hopeless); crawls == 4 {
			return outcome{home: -1}
		}
		if growth = min(growth*growth, 1e8); curved {
			growth = 8
		}
		switch slow := before-d.f < d.tolerance+2*d.noise; {
		case !slow && (promised > 2 || !curved):
			step, finishing = fine, false
		case slow && step == 1 && finishing && curved:
			return d.finish(here, q)
		case curved && (full || promised < 2):
			step, finishing = 1, true
		default:
			finishing = true
		}
	}
	if last := d.peak(); !d.sinks(&last) {
		return outcome{home: -1, Peak: last}
	}
	return d.neck()
}

// align makes the axes those of the coordinates, with these lengths.
func (d *descent) align(widths []float64) {
	d.axes, d.fitted = linalg.Table(len(widths), len(widths)), false
	for k, width := range widths {
		d.axes[k][k] = max(width, 1e-13*math.Abs(d.x[k]))
	}
}

// advance moves to the best point that a line search along Newton's step finds.
func (d *descent) advance(slope []float64) {
	newton := make([]float64, len(d.x))
	linalg.Combine(newton, -1, slope, d.axes)
	try := func(lengths ...float64) (best float64) {
		var points []float64
		for _, length := range lengths {
			for k, at := range d.x {
				move := float64(length * newton[k])
				// A logarithm moves a few units at first, and then at most doubles its way.
				if limit := max(3, math.Abs(at-d.origin[k])); d.space.Logarithmic(k) {
					move = max(-limit, min(move, limit))
				}
				points = append(points, at+move)
			}
		}
		before, values := d.lowestF, d.evaluate(points)
		if at := slices.Index(values, d.lowestF); at >= 0 && d.lowestF < before {
			return lengths[at]
		}
		return 0
	}
	best := try(0.4, 1, 2)
	for length := 2.0; best == length && length < 1e6; length *= 6 {
		best = try(2.5*length, 6*length)
	}
	if best == 0 { // a wall or a bend spoils the step, but perhaps not all its parts
		points := slices.Repeat(d.x, len(slope))
		for i, axis := range d.axes {
			portable.AddScaled(num.Row(points, len(axis), i), -slope[i]/2, axis)
		}
		whole := slices.Clone(newton)
		clear(newton)
		for i, f := range d.evaluate(points) {
			if f < d.f {
				portable.AddScaled(newton, -slope[i], d.axes[i])
			}
		}
		if linalg.Length(newton) > 0 {
			best = try(0.4, 1)
		}
		newton = whole
	}
	for length := 0.4; best == 0 && length*linalg.Length(slope) > fineStep && length > 1e-7; length /= 64 {
		best = try(length/4, length/16, length/64)
	}
	d.x, d.f = d.lowest, d.lowestF
}

// sinks reports whether here has a far higher density than an earlier place, and less mass. In many dimensions that is
// so of any peak whose sides flatten, as a logistic regression's do. So that place must not pass for a draw about this one.
func (d *descent) sinks(here *Peak) bool {
	const rareStride = 5 // for any coordinate of a draw
	if d.heaviest == nil {
		return false
	}
	fall, loss := d.heaviest.F-here.F, d.heaviest.LogMass()-here.LogMass()
	if d.walled && loss > funnelFall/4 {
		return true
	}
	return fall > funnelFall && loss > 1 && (fall > float64(len(d.x)) || slices.Max(d.strides()) > rareStride)
}

// strides returns how far each coordinate has come from the heaviest place, in the greater of its widths
// there and here. A funnel's scale has moved far, and has not narrowed itself.
func (d *descent) strides() []float64 {
	strides, _ := d.heaviest.Factor.Widths()
	now, _ := linalg.Factor(d.axes).Widths()
	for k, then := range strides {
		strides[k] = math.Abs(d.x[k]-d.heaviest.X[k]) / max(then, now[k])
	}
	return strides
}

// neck ends a descent that has gone down a funnel.
func (d *descent) neck() outcome {
	p, scale := *d.heaviest, linalg.Largest(d.strides())
	if !d.walled { // or it is a density that is infinite at a wall
		p.Neck = []int{scale}
	}
	return outcome{home: -1, Peak: p, inverted: d.x[scale] > p.X[scale]}
}
