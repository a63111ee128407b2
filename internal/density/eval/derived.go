package eval

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// A method that keeps every call may return to any point that it has evaluated. So
// its ledger holds the latest ones, up to this many numbers or points, whichever is more.
const ledgerNumbers, ledgerPoints = 1 << 20, 2048

// ledger holds the model's derived values by their point, until it is known which
// points become draws. A row is a point, in the user's coordinates, and its values.
type ledger struct {
	dim, width int
	rows       []float64
	committed  int             // the length of rows after the last update
	index      map[float64]int // the latest row with each fingerprint
}

func (l *ledger) stride() int { return l.dim + l.width }

func (l *ledger) add(x, values []float64) {
	l.index[fingerprint(x)] = len(l.rows) / l.stride()
	l.rows = append(append(l.rows, x...), values...)
}

// find returns the values at x, or nil.
func (l *ledger) find(x []float64) []float64 {
	if r, ok := l.index[fingerprint(x)]; ok {
		if row := num.Row(l.rows, l.stride(), r); slices.Equal(row[:l.dim], x) {
			return row[l.dim:]
		}
	}
	return nil
}

// reset makes rows the committed content.
func (l *ledger) reset(rows []float64) {
	l.rows, l.committed, l.index = rows, len(rows), map[float64]int{}
	for at := 0; at < len(rows); at += l.stride() {
		l.index[fingerprint(rows[at:at+l.dim])] = at / l.stride()
	}
}

// commit keeps the points of xs. If there are more than most others, it keeps the latest half of that.
func (l *ledger) commit(xs []float64, most int) {
	if l.committed = len(l.rows); len(l.rows)/l.stride() <= most+len(xs)/l.dim {
		return
	}
	rows := slices.Clone(l.rows[len(l.rows)-most/2*l.stride():])
	for x := range slices.Chunk(xs, l.dim) {
		if values := l.find(x); values != nil {
			rows = append(append(rows, x...), values...)
		}
	}
	l.reset(rows)
}

// noteDerived files the derived values in rows, which are the model's answers at us.
func (e *Evaluator) noteDerived(rows, us []float64) {
	l, xs := &e.ledger, e.constrained(0, us)
	for i := range len(us) / l.dim {
		if row := num.Row(rows, 1+l.width, i); num.Finite(row[0]) {
			l.add(num.Row(xs, l.dim, i), row[1:])
		}
	}
}

func (e *Evaluator) commitDerived(ensemble []float64) {
	l := &e.ledger
	if l.width > 0 {
		l.commit(e.constrained(0, ensemble), num.OneIf(e.KeepAll)*max(ledgerNumbers/l.stride(), ledgerPoints))
	}
}

// Derived stores in dst the model's derived values at the point x, in the user's
// coordinates, or NaN if they are not held.
func (e *Evaluator) Derived(dst, x []float64) {
	if copy(dst, e.ledger.find(x)) == 0 {
		for k := range dst {
			dst[k] = math.NaN()
		}
	}
}

// HoldDerived makes sure that Derived knows each row of us. It evaluates only those
// that were last seen longer ago than the ledger reaches.
func (e *Evaluator) HoldDerived(ctx context.Context, us []float64) error {
	if e.ledger.width == 0 {
		return nil
	}
	var missing []float64
	dim, xs := e.space.Dim(), e.constrained(0, us)
	for i := range len(us) / dim {
		if e.ledger.find(num.Row(xs, dim, i)) == nil {
			missing = append(missing, num.Row(us, dim, i)...)
		}
	}
	return e.F(ctx, make([]float64, len(missing)/dim), missing)
}
