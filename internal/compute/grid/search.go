package grid

import (
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/parallel"
	"github.com/cenlmc/cenlmc/internal/compute/simd"
)

// Span is the positions from Lo up to, but not including, Hi.
type Span = struct{ Lo, Hi int32 }

// Search asks for the points within the radius of each query of the last Sort.
type Search struct {
	BlockSize int  // the most queries in a Block
	Accept    bool // leave out of the spans, and count, what is surely inside

	// Interrupt, unless it is nil, is called now and then. An error from it ends the search.
	Interrupt func() error
}

// Block is a few nearby queries, and where their neighbours are.
type Block struct {
	Queries []int32 // positions
	Spans   []Span  // ascending, disjoint and not empty
	Tested  int     // the positions in Spans
	Inside  int     // positions not in Spans that are within the radius of every query
}

const (
	maxPieceLength   = 2048    // the most positions of one column in a piece
	testsToInterrupt = 1 << 22 // a few milliseconds of work
)

// piece is what one worker searches around at a time: one of the equal parts of each of
// a few adjacent columns. Those reach nearly the same points, so their blocks take
// turns, and find the points in the cache.
type piece struct{ column, part, parts int32 }

// cutPieces divides the sorted points into pieces.
func (g *Grid) cutPieces() {
	g.pieces = g.pieces[:0]
	for column := 0; column < g.columns; column += g.abreast {
		longest := 0
		for c := column; c < min(column+g.abreast, g.columns); c++ {
			longest = max(longest, int(g.first[c+1]-g.first[c]))
		}
		parts := int32((longest + g.pieceLength - 1) / g.pieceLength)
		for part := range parts {
			g.pieces = append(g.pieces, piece{int32(column), part, parts})
		}
	}
}

// worker is the memory of one goroutine.
type worker struct {
	block   Block
	homes   []home
	ends    [][4]int32
	offsets []float32
	balls   simd.Chords
	chords  [][4][simd.ChordLanes]int32
	tests   int // since the last call of Interrupt
}

// home is the part of one column that is in a piece.
type home struct {
	queries [maxPieceLength]int32
	n, next int // of the queries
	reaches []reach

	// These are for endsOfBalls. perRadius is 0 where that cannot be used.
	perRadius, stepsPerRadius float64
	origin                    []float64
	boxes                     [][2][simd.ChordLanes]float32
}

func (l limits) newWorker() *worker {
	groups := l.maxColumns/simd.ChordLanes + 1
	w := &worker{
		block: Block{Spans: make([]Span, 2*l.maxColumns+2)}, homes: make([]home, l.abreast), ends: make([][4]int32, l.maxColumns),
		offsets: make([]float32, simd.MaxBlock*l.dim), chords: make([][4][simd.ChordLanes]int32, groups),
	}
	for h := range w.homes {
		home := &w.homes[h]
		home.reaches, home.origin, home.boxes = make([]reach, l.maxColumns), make([]float64, l.dim), make([][2][simd.ChordLanes]float32, groups*(l.dim-1))
	}
	return w
}

func (l limits) workerBytes() int {
	columns := l.maxColumns + simd.ChordLanes
	return 48*columns + 64*l.dim + l.abreast*(4*maxPieceLength+columns*(16+8*l.dim)+8*l.dim)
}

// Search calls visit, in parallel, on blocks that hold each selected point
// once. No two calls at one time share a worker, which is less than the threads.
func (g *Grid) Search(s Search, visit func(worker int, b *Block)) error {
	var stopped atomic.Pointer[error]
	parallel.For(len(g.workers), len(g.pieces), 1, func(id, p, _ int) {
		if stopped.Load() != nil {
			return
		}
		if err := g.searchPiece(s, id, g.pieces[p], visit); err != nil {
			stopped.Store(new(err))
		}
	})
	if err := stopped.Load(); err != nil {
		return *err
	}
	return nil
}

func (g *Grid) searchPiece(s Search, id int, p piece, visit func(worker int, b *Block)) error {
	w, most := g.workers[id], 0
	homes := w.homes[:min(g.abreast, g.columns-int(p.column))]
	for h := range homes {
		if g.pick(&homes[h], int(p.column)+h, p); homes[h].n > 0 {
			g.findReaches(&homes[h], int(p.column)+h)
		}
		most = max(most, homes[h].n)
	}
	for passed := 0; passed < most+s.BlockSize; passed += s.BlockSize {
		for h := range homes {
			home := &homes[h]
			if home.next == home.n || home.next*most > passed*home.n {
				continue
			}
			w.block.Queries = home.queries[home.next:min(home.next+s.BlockSize, home.n)]
			home.next += len(w.block.Queries)
			g.findSpans(w, home, s.Accept)
			visit(id, &w.block)
			if w.tests += s.BlockSize * w.block.Tested * g.dim; w.tests >= testsToInterrupt && s.Interrupt != nil {
				w.tests = 0
				if err := s.Interrupt(); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// pick lists the selected positions of a column's part of a piece.
func (g *Grid) pick(h *home, column int, p piece) {
	first, length := g.first[column], int64(g.first[column+1]-g.first[column])
	lo, hi := first+int32(length*int64(p.part)/int64(p.parts)), first+int32(length*int64(p.part+1)/int64(p.parts))
	n := 0
	for at, selected := range g.selected[lo:hi] {
		h.queries[n] = lo + int32(at)
		n += num.OneIf(selected)
	}
	h.n, h.next = n, 0
}
