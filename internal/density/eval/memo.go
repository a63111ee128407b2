package eval

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

const (
	// A row of a memo starts with the call's position and the point's fingerprint.
	rowHead = 2
	// maxMemo bounds the numbers in a memo. Calls beyond it are not kept.
	maxMemo = 1 << 24
)

// memo holds finished calls of one kind, a row for each. A call's position is
// the number of calls of that kind that an unbroken run makes before it.
type memo struct {
	width int // the numbers in an answer
	rows  []float64
	held  int // the first rows, which are in order and can be recalled; the rest came since
}

func (m *memo) stride() int { return rowHead + m.width }

func (m *memo) len() int { return len(m.rows) / m.stride() }

func (m *memo) row(r int) []float64 { return m.rows[r*m.stride():][:m.stride()] }

func (m *memo) position(r int) float64 { return m.rows[r*m.stride()] }

func (m *memo) full() bool { return len(m.rows)+m.stride() > maxMemo }

// add keeps a call, if there is room.
func (m *memo) add(position int64, point, answer []float64) {
	if !m.full() {
		m.rows = append(append(m.rows, float64(position), fingerprint(point)), answer...)
	}
}

// fingerprint hashes the bits of a point to a whole number that a float64 holds.
func fingerprint(point []float64) float64 {
	const odd = 0x9e3779b97f4a7c15
	hash := uint64(odd)
	for _, v := range point {
		hash = (hash ^ math.Float64bits(v)) * odd
		hash ^= hash >> 29
	}
	return float64(hash * odd >> 11)
}

// recall copies into dst the answer to the call at position, if it is held and
// was made at this point.
func (m *memo) recall(position int64, point, dst []float64) bool {
	r := sort.Search(m.held, func(r int) bool { return m.position(r) >= float64(position) })
	if r == m.held || m.position(r) != float64(position) || m.row(r)[1] != fingerprint(point) {
		return false
	}
	copy(dst, m.row(r)[rowHead:])
	return true
}

// hold makes the calls from position first on ready to be recalled, and drops the
// others. Of two at one position, the later stays. keep, if not nil, selects answers.
func (m *memo) hold(first int64, keep func(answer []float64) bool) {
	var order []int
	for r := m.len() - 1; r >= 0; r-- {
		if m.position(r) >= float64(first) && (keep == nil || keep(m.row(r)[rowHead:])) {
			order = append(order, r)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(m.position(a), m.position(b)), b-a) })
	order = slices.CompactFunc(order, func(a, b int) bool { return m.position(a) == m.position(b) })
	rows := m.rows[:0]
	if len(order) > 0 {
		rows = make([]float64, 0, len(order)*m.stride())
	}
	for _, r := range order {
		rows = append(rows, m.row(r)...)
	}
	m.rows, m.held = rows, len(order)
}
