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
	roughTable = table{"roughPoints", "roughQueries", 4, 1, 1}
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

	held []reg.VecVirtual // the queries, if they are kept in registers
}

// at returns a cursor on row first.
func (s isa) at(t table, first reg.Register) cursor {
	c := cursor{isa: s, table: t, point: GP64()}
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
	if c.count = n; c.held == nil {
		c.block = base(c.queries)
	}
	if c.dim > 0 {
		return &c
	}
	c.point = clone(c.point)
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

// hold returns the queries in registers, for cursor.held, if they fit.
func (s isa) hold(t table, rows int) (held []reg.VecVirtual) {
	if s.dim == 0 || !s.is512() && rows > 3 {
		return nil
	}
	block := base(t.queries)
	for k := range rows {
		held = append(held, s.load(Mem{Base: block, Disp: k * maxLanes * t.size}))
	}
	return held
}

// query returns the current value of the queries, which must not be overwritten.
func (c *cursor) query() reg.VecVirtual {
	if c.held != nil {
		return c.held[c.passed]
	}
	return c.load(Mem{Base: c.block, Disp: c.passed * maxLanes * c.size})
}

// next moves to the next value.
func (c *cursor) next() {
	if c.dim > 0 {
		c.passed++
		return
	}
	ADDQ(U8(c.size), c.point)
	if c.third != nil {
		ADDQ(U8(c.size), c.third)
	}
	ADDQ(U32(maxLanes*c.size), c.block)
}

// eachAxis emits body for each of the next dim values, and moves past them.
func (c *cursor) eachAxis(body func(first bool)) {
	c.isa.eachAxis(func(first bool) {
		body(first)
		c.next()
	})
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

// rough returns, for each point, its first value plus that of the queries plus
// the dot product of the rest. See Points.Rough.
func (c *cursor) rough() []reg.VecVirtual {
	sums, query := make([]reg.VecVirtual, c.count), c.query()
	for u := range sums {
		if c.is512() {
			sums[u] = c.apply(VADDPS_BCST, query, c.value(u))
		} else {
			sums[u] = c.apply(VADDPS, query, c.broadcast32(c.value(u)))
		}
	}
	c.next()
	c.eachAxis(func(bool) {
		query := c.query()
		for u, sum := range sums {
			if c.is512() {
				VFMADD231PS_BCST(c.value(u), query, sum)
			} else {
				VFMADD231PS(c.broadcast32(c.value(u)), query, sum)
			}
		}
	})
	return sums
}

// prefetch emits the kernel of Prefetch, which every amd64 processor can run.
func prefetch() {
	TEXT("prefetch", NOSPLIT, "func(table *byte, rowBytes int, rows []int32)")
	Pragma("noescape")
	table, row := Load(Param("table"), GP64()), base("rows")
	repeat(Load(Param("rows").Len(), GP64()), 1, func() {
		offset := GP64()
		MOVLQSX(Mem{Base: row}, offset)
		IMULQ(argument("rowBytes"), offset)
		PREFETCHT0(Mem{Base: table, Index: offset, Scale: 1})
		ADDQ(U8(4), row)
	})
	RET()
}
