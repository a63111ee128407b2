package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// table is a slice parameter of points, and the block of queries that goes with it.
type table struct {
	points, queries string
	size            int // bytes in a value
	perDim, extra   int // a row has perDim·dim + extra values
}

var (
	roughTable = table{"roughPoints", "roughQueries", 4, 1, 0}
	countTable = table{"points", "queries", 8, 1, 0}
	sumTable   = table{"points", "queries", 8, 2, 2}
)

// cursor walks along a few consecutive rows of points, and down the matching
// rows of a block of queries. It moves by displacements when the dimension is
// fixed, and by adding to its registers otherwise.
type cursor struct {
	isa
	table
	count  int          // rows of points
	stride reg.Register // bytes in a row, unless the dimension is fixed
	point  reg.Register
	third  reg.Register // the point two rows on
	block  reg.Register
	passed int // values
}

// at returns a cursor on row first.
func (s isa) at(t table, first reg.Register) cursor {
	c := cursor{isa: s, table: t, point: GP64(), block: base(t.queries)}
	if s.dim > 0 {
		IMUL3Q(U32(c.rowBytes()), first, c.point)
	} else {
		c.stride = GP64()
		IMUL3Q(U32(t.perDim*t.size), clone(argument("dim")), c.stride)
		ADDQ(U8(t.extra*t.size), c.stride)
		MOVQ(first, c.point)
		IMULQ(c.stride, c.point)
	}
	ADDQ(sliceData(t.points), c.point)
	return c
}

func (c cursor) rowBytes() int { return (c.perDim*c.dim + c.extra) * c.size }

// skip moves on by n rows.
func (c cursor) skip(n int) {
	if c.dim > 0 {
		ADDQ(U32(n*c.rowBytes()), c.point)
	} else {
		LEAQ(Mem{Base: c.point, Index: c.stride, Scale: uint8(n)}, c.point)
	}
}

// eachPoint emits body for length rows, several at a time and then singly. It
// uses up length.
func (c cursor) eachPoint(length reg.Register, body func(n int)) {
	for _, n := range []int{unroll, 1} {
		repeat(length, n, func() {
			body(n)
			c.skip(n)
		})
	}
}

// rows returns a copy of c for walking along its next n rows.
func (c cursor) rows(n int) *cursor {
	c.count = n
	if c.dim > 0 {
		return &c
	}
	c.point, c.block = clone(c.point), clone(c.block)
	if n > 2 {
		c.third = GP64()
		LEAQ(Mem{Base: c.point, Index: c.stride, Scale: 2}, c.third)
	}
	return &c
}

// value is the address of the current value of point u.
func (c *cursor) value(u int) Mem {
	if c.dim > 0 {
		return Mem{Base: c.point, Disp: u*c.rowBytes() + c.passed*c.size}
	}
	m := Mem{Base: c.point}
	if u >= 2 {
		m.Base = c.third
	}
	if u%2 == 1 {
		m.Index, m.Scale = c.stride, 1
	}
	return m
}

// query loads the current value of the queries.
func (c *cursor) query() reg.VecVirtual {
	return c.load(Mem{Base: c.block, Disp: c.passed * maxLanes * c.size})
}

// eachAxis emits body for each of the next dim values, and moves past them.
func (c *cursor) eachAxis(body func(first bool)) {
	if c.dim > 0 {
		for k := range c.dim {
			body(k == 0)
			c.passed++
		}
		return
	}
	step := func(first bool) {
		body(first)
		ADDQ(U8(c.size), c.point)
		if c.third != nil {
			ADDQ(U8(c.size), c.third)
		}
		ADDQ(U32(maxLanes*c.size), c.block)
	}
	loop, done := newLabel("axis"), newLabel("done")
	step(true)
	left := clone(argument("dim"))
	DECQ(left)
	JZ(LabelRef(done))
	Label(loop)
	step(false)
	DECQ(left)
	JNZ(LabelRef(loop))
	Label(done)
}

// dist2 returns ensemble.Dist2 between each point and the queries.
func (c *cursor) dist2() []reg.VecVirtual {
	sums := make([]reg.VecVirtual, c.count)
	c.eachAxis(func(first bool) {
		query := c.query()
		for u := range sums {
			d := c.minus64(query, c.value(u))
			VMULPD(d, d, d)
			if first {
				sums[u] = d
			} else {
				VADDPD(d, sums[u], sums[u])
			}
		}
	})
	return sums
}

// roughDist2 returns the squared distance to point u plus offset(u), in float32.
func (c *cursor) roughDist2(offset func(u int) Op) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, c.count)
	c.eachAxis(func(first bool) {
		query := c.query()
		for u := range sums {
			d := c.minus32(query, c.value(u))
			if first {
				VFMADD213PS(offset(u), d, d)
				sums[u] = d
			} else {
				VFMADD231PS(d, d, sums[u])
			}
		}
	})
	return sums
}
