// Package grid sorts points in space, and finds the runs of them that a ball
// around a few nearby points may reach.
//
// The points are split into columns by quantiles of all but their widest
// coordinate, and ordered by fine bins of that one within each column. A ball
// then meets a column in one run. Memory is fixed by the number of points, and
// quantiles keep outliers from stretching the cells.
package grid

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

const (
	perBin       = 2  // points in a bin of a column
	columnPerDim = 24 // the least points in a column, for each dimension
)

// Grid holds one ordering of n points at a time. It allocates only in New.
type Grid struct {
	// Order lists the points by column, then bin, then index. It depends on the
	// points alone. An index into it is called a position.
	Order []int32

	// Center is the median of a sample of the points.
	Center []float64

	limits
	level   simd.Level
	points  []float64 // by index
	rows    []float64 // by position
	width   int       // of a row
	radius2 float64

	samples    []float64 // a sorted run for each coordinate
	spreads    []float64 // and how wide it is
	sampleKeys []int64   // for sorting the runs
	cuts       []int     // how many parts each coordinate is cut into
	axes       []axis    // their edges; unused for the coordinate along
	along      int       // the coordinate along the columns
	fine       axis      // its bins
	columns    int

	first  []int32   // the first position of each column, and then n
	starts []int32   // for each column, the first position of each bin, and then its end
	boxes  []float64 // for each column, the least and greatest of each coordinate
	pieces []piece
	isHome []bool // for each column, whether it has a query
	needed [][2]int32

	selected      []bool   // by position
	keys, tallies []int32  // for sorting
	byColumn      []uint32 // twice the index, plus 1 if it is selected
	workers       []*worker
}

// limits are the sizes that a Grid is allocated for.
type limits struct {
	n, dim              int
	sample              int // points that the quantiles come from
	maxColumns, maxBins int
	maxCells            int
	chunks              int // that the sort splits the points into
	abreast             int // columns in a piece
	pieceLength         int // the most positions of each
}

func newLimits(n, dim, threads int) limits {
	root := int(math.Sqrt(float64(n)))
	l := limits{
		n: n, dim: dim,
		sample: (root/8+1)*knotSpacing + 1,
		// A column must fill several blocks, and repay the test of its box.
		maxColumns: max(1, min(n/(columnPerDim*dim), 4*root)),
		maxBins:    16 * root,
		maxCells:   n/perBin + 1,
		chunks:     min(4*threads, n/1024+1),
		abreast:    min(n>>15+1, 8),
	}
	if dim == 1 {
		l.maxColumns, l.abreast = 1, 1
	}
	l.pieceLength = min(max(n/(16*threads*l.abreast), 512), maxPieceLength)
	return l
}

// maxCuts bounds the parts of one coordinate across the columns.
func (l limits) maxCuts() int { return min(l.maxColumns, l.maxBins/16) }

func (l limits) maxPieces() int { return l.maxColumns + l.n/l.pieceLength }

// New returns a Grid for n ≥ 1 points.
func New(level simd.Level, n, dim, threads int) *Grid {
	l := newLimits(n, dim, threads)
	g := &Grid{
		Order:      make([]int32, n),
		Center:     make([]float64, dim),
		limits:     l,
		level:      level,
		samples:    make([]float64, dim*l.sample),
		sampleKeys: make([]int64, dim*l.sample),
		spreads:    make([]float64, dim),
		cuts:       make([]int, dim),
		fine:       newAxis(l.maxBins),
		first:      make([]int32, l.maxColumns+1),
		starts:     make([]int32, l.maxCells+l.maxColumns),
		boxes:      make([]float64, 2*dim*l.maxColumns),
		isHome:     make([]bool, l.maxColumns),
		needed:     make([][2]int32, dim),
		pieces:     make([]piece, l.maxPieces()),
		keys:       make([]int32, n),
		byColumn:   make([]uint32, n),
		selected:   make([]bool, n),
		tallies:    make([]int32, l.chunks*l.tallyStride()),
	}
	for range dim {
		g.axes = append(g.axes, newAxis(l.maxCuts()))
	}
	for range threads {
		g.workers = append(g.workers, l.newWorker())
	}
	return g
}

// Bytes returns about what New allocates.
func Bytes(n, dim, threads int) uint64 {
	l := newLimits(n, dim, threads)
	sorting := n + 4*(3*n+l.maxCells+2*l.maxColumns+l.chunks*l.tallyStride())
	perAxis := 16*l.sample + 16*l.maxColumns + axisBytes(l.maxCuts()) + 24
	return uint64(sorting + dim*perAxis + axisBytes(l.maxBins) + 12*l.maxPieces() + threads*l.workerBytes())
}

func (g *Grid) sampleOf(k int) []float64 { return g.samples[k*g.sample:][:g.sample] }

// layOut chooses the columns and bins from a sample of the points.
func (g *Grid) layOut(perCell int) {
	g.eachCoordinate(func(k int) {
		sample := g.sampleOf(k)
		for s := range sample {
			// Steps of the golden ratio fall in with no pattern of the input.
			sample[s] = g.points[int(uint64(uint32(s)*0x9E3779B9)*uint64(g.n)>>32)*g.dim+k]
		}
		sortSample(sample, g.sampleKeys[k*g.sample:])
		g.Center[k], g.spreads[k], g.cuts[k] = sample[g.sample/2], spread(sample), 1
	})
	g.along = g.widest()
	g.chooseCuts(g.n / perCell)
	g.eachCoordinate(func(k int) {
		if k == g.along {
			g.fine.fit(g.sampleOf(k), max(1, min(g.maxCells/g.columns, g.maxBins)), g.spreads[k])
		} else {
			g.axes[k].fit(g.sampleOf(k), g.cuts[k], g.spreads[k])
		}
	})
}

func (g *Grid) eachCoordinate(body func(k int)) {
	parallel.For(len(g.workers), g.dim, 1, func(_, k, _ int) { body(k) })
}

// chooseCuts makes cells that are about cubes, by cutting the longest side
// until there are enough of them.
func (g *Grid) chooseCuts(cells int) {
	g.columns = 1
	for g.columns*g.cuts[g.along] < cells {
		k := g.widest()
		cuts := g.cuts[k] + 1 + g.cuts[k]/16
		if k != g.along {
			columns := g.columns / g.cuts[k] * cuts
			if columns > g.maxColumns || cuts > g.maxCuts() {
				return
			}
			g.columns = columns
		}
		g.cuts[k] = cuts
	}
}

// widest returns the coordinate in which cells are longest.
func (g *Grid) widest() (widest int) {
	longest := 0.0
	for k, cuts := range g.cuts {
		if side := g.spreads[k] / float64(cuts); side > longest {
			widest, longest = k, side
		}
	}
	return widest
}
