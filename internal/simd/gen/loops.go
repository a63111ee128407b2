package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	maxLanes = 16 // values in a row of a block of queries, as in package simd
	unroll   = 4  // points in flight

	spanType = "[]struct{ Lo, Hi int32 }"
)

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprintf("%s%d", name, labels)
}

// argument returns the address of a scalar parameter.
func argument(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// base returns a new register with the address of a slice parameter's data.
func base(name string) reg.Register { return Load(Param(name).Base(), GP64()) }

func clone(r Op) reg.GPVirtual {
	c := GP64()
	MOVQ(r, c)
	return c
}

// repeat emits body for as long as step can be taken from left, and leaves the
// remainder there.
func repeat(left reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	SUBQ(U8(step), left)
	JL(LabelRef(done))
	Label(loop)
	body()
	SUBQ(U8(step), left)
	JGE(LabelRef(loop))
	Label(done)
	ADDQ(U8(step), left)
}

// eachSpan emits body for each element of the parameter spans.
func eachSpan(body func(first, length reg.GPVirtual)) {
	span := base("spans")
	repeat(Load(Param("spans").Len(), GP64()), 1, func() {
		first, length := GP64(), GP64()
		MOVLQSX(Mem{Base: span}, first)
		MOVLQSX(Mem{Base: span, Disp: 4}, length)
		SUBQ(first, length)
		ADDQ(U8(8), span)
		body(first, length)
	})
}

// cursor walks along a few consecutive rows of points, and down the matching
// rows of a block of queries.
type cursor struct {
	points int          // rows of points
	size   int          // bytes in a value
	stride reg.Register // bytes in a row of points
	point  reg.Register
	third  reg.Register // the point two rows on, if there is one
	query  reg.Register
}

// eachPoint emits body for length rows of the slice parameter points, from row
// first on: several at a time, and then singly. It uses up length.
func eachPoint(points string, size int, stride, first, length reg.Register, body func(rows cursor)) {
	row := clone(first)
	IMULQ(stride, row)
	ADDQ(sliceData(points), row)
	for _, n := range []int{unroll, 1} {
		repeat(length, n, func() {
			body(cursor{points: n, size: size, stride: stride, point: row})
			LEAQ(Mem{Base: row, Index: stride, Scale: uint8(n)}, row)
		})
	}
}

func sliceData(name string) Mem {
	b, err := Param(name).Base().Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// start returns a cursor at the first value of the same rows, and of the slice
// parameter queries.
func (c cursor) start(queries string) cursor {
	c.point, c.query = clone(c.point), base(queries)
	if c.points > 2 {
		c.third = GP64()
		LEAQ(Mem{Base: c.point, Index: c.stride, Scale: 2}, c.third)
	}
	return c
}

// value is the address of the current value of point u.
func (c cursor) value(u int) Mem {
	m := Mem{Base: c.point}
	if u >= 2 {
		m.Base = c.third
	}
	if u%2 == 1 {
		m.Index, m.Scale = c.stride, 1
	}
	return m
}

// eachAxis emits body for each of the next dim values, and moves past them.
func (c cursor) eachAxis(body func(first bool)) {
	step := func(first bool) {
		body(first)
		ADDQ(U8(c.size), c.point)
		if c.third != nil {
			ADDQ(U8(c.size), c.third)
		}
		ADDQ(U32(maxLanes*c.size), c.query)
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
func (s isa) dist2(c cursor) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, c.points)
	c.eachAxis(func(first bool) {
		query := s.load(Mem{Base: c.query})
		for u := range sums {
			d := s.minus64(query, c.value(u))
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

// roughDist2 returns offset plus the squared distance, in float32.
func (s isa) roughDist2(c cursor, offset Op) []reg.VecVirtual {
	sums := make([]reg.VecVirtual, c.points)
	c.eachAxis(func(first bool) {
		query := s.load(Mem{Base: c.query})
		for u := range sums {
			d := s.minus32(query, c.value(u))
			if first {
				VFMADD213PS(offset, d, d)
				sums[u] = d
			} else {
				VFMADD231PS(d, d, sums[u])
			}
		}
	})
	return sums
}

// rowBytes returns the size of dim values of 2^shift bytes.
func rowBytes(shift int) reg.GPVirtual {
	r := clone(argument("dim"))
	SHLQ(U8(shift), r)
	return r
}
