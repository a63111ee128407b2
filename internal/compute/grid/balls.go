package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// The balls about the queries themselves reach fewer points than the box around them does.
// Finding where they meet each column pays only in vectors, and so in float32. Lengths are
// then in radii, from an origin in the home column.

const (
	mostOffset = 0x1p10 // of a query from the origin, which bounds the rounding of its coordinates
	boxLimit   = 0x1p20 // stands for any greater offset of the side of a box
)

// frame gives the home the boxes of the columns in its reach, unless it has no use for them.
func (g *Grid) frame(h *home, column int) {
	if h.perRadius = 0; g.level == simd.Go || g.dim == 1 || !g.fine.smooth || !simd.Moderate(g.radius2) {
		return
	}
	h.perRadius, h.stepsPerRadius = 1/math.Sqrt(g.radius2), g.fine.scale*math.Sqrt(g.radius2)
	for k, n := 0, 0; k < g.dim; k++ {
		if k == g.along {
			continue
		}
		h.origin[k] = min(max(g.Center[k], g.boxOf(column)[2*k]), g.boxOf(column)[2*k+1])
		for c, r := range h.reaches {
			for side, end := range g.boxOf(int(r.column))[2*k:][:2] {
				if end = (end - h.origin[k]) * h.perRadius; math.Abs(end) > boxLimit {
					end = math.Copysign(boxLimit, end)
				}
				h.boxes[c/simd.ChordLanes*(g.dim-1)+n][side][c%simd.ChordLanes] = float32(end)
			}
		}
		n++
	}
}

// endsOfBalls is endsOfBox for the queries themselves. It reports whether they are near
// enough to the origin for that, and their balls within the guide of the bins.
func (g *Grid) endsOfBalls(ends [][4]int32, w *worker, h *home, accept bool) bool {
	if h.perRadius == 0 {
		return false
	}
	dim, queries := g.dim, w.block.Queries
	h.origin[g.along] = g.rows[int(queries[0])*g.width+g.along]
	offsets, along, farthest := w.offsets[:len(queries)*dim], 0.0, 0.0
	for k, n := 0, 0; k < dim; k++ {
		if k == g.along {
			along = offsetsOf(offsets[dim-1:], dim, g.rows[k:], g.width, queries, h.origin[k], h.perRadius)
			continue
		}
		farthest = max(farthest, offsetsOf(offsets[n:], dim, g.rows[k:], g.width, queries, h.origin[k], h.perRadius))
		n++
	}

	// Each slack is several times what float32 loses: of a squared distance across, and of a step.
	slack := float64(0x1p-21 * float64(dim+1) * (farthest + 2))
	most, scale := along+1.25, h.stepsPerRadius
	middle := float64((h.origin[g.along]-g.fine.from)*g.fine.scale) + 0.5
	steps := float64(scale*(2*simd.ChordError+float64(0x1p-21*most))) + float64(0x1p-21*middle)
	if room := float64(most*scale) + 2*steps + 1; !(farthest < mostOffset && slack < 0.25 && middle > room && middle+room < float64(len(g.fine.guide))) {
		return false
	}
	chords := w.chords[:(len(ends)+simd.ChordLanes-1)/simd.ChordLanes]
	balls := &w.balls
	balls.Boxes, balls.Queries, balls.Across, balls.Outer2, balls.Inner2 = h.boxes, offsets, dim-1, float32(1+slack), float32(1-slack)
	balls.Least, balls.Most, balls.Scale, balls.Down, balls.Up = float32(-most), float32(most), float32(scale), float32(middle-steps), float32(middle+steps)
	g.level.Chords(chords, balls, accept)
	findCells(ends, h.reaches, chords, g.fine.guide, accept)
	lookUp(ends, g.starts, accept)
	return true
}

// The loops below are kept apart, so that their variables stay in registers.

// offsetsOf sets dst[n*stride] to the scaled offset of values[queries[n]*width] from the
// origin, and returns the greatest size of those.
//
//go:noinline
func offsetsOf(dst []float32, stride int, values []float64, width int, queries []int32, origin, scale float64) float64 {
	greatest, at := uint32(0), 0
	for _, q := range queries {
		offset := float32((values[int(q)*width] - origin) * scale)
		dst[at], greatest = offset, max(greatest, math.Float32bits(offset)<<1)
		at += stride
	}
	return float64(math.Float32frombits(greatest >> 1))
}

// findCells turns the steps of the chords into the places of their bins among the starts.
//
//go:noinline
func findCells(ends [][4]int32, reaches []reach, chords [][4][simd.ChordLanes]int32, guide []int32, accept bool) {
	for c := range reaches[:len(ends)] {
		row, steps, lane, end := reaches[c].row, &chords[uint(c)/simd.ChordLanes], uint(c)%simd.ChordLanes, &ends[c]
		if end[0], end[1] = row+guide[steps[0][lane]], row+guide[steps[1][lane]]+1; accept {
			end[2], end[3] = row+guide[steps[2][lane]]+1, row+guide[steps[3][lane]]
		}
	}
}

// lookUp replaces those places with their starts. In so short a loop many misses of the cache overlap.
//
//go:noinline
func lookUp(ends [][4]int32, starts []int32, accept bool) {
	for c := range ends {
		end := &ends[c]
		if end[0], end[1] = starts[end[0]], starts[end[1]]; accept {
			end[2], end[3] = starts[end[2]], starts[end[3]]
		}
	}
}
