package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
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
func argument(name string) Mem { return address(Param(name)) }

func address(c gotypes.Component) Mem {
	b, err := c.Resolve()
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
	eachSpanAt(func(_ Mem, first, length reg.GPVirtual) { body(first, length) })
}

// eachSpanAt also gives body the address of the span.
func eachSpanAt(body func(at Mem, first, length reg.GPVirtual)) {
	span := base("spans")
	repeat(Load(Param("spans").Len(), GP64()), 1, func() {
		first, length := loadSpan(Mem{Base: span})
		body(Mem{Base: span}, first, length)
		ADDQ(U8(8), span)
	})
}

func loadSpan(at Mem) (first, length reg.GPVirtual) {
	first, length = GP64(), GP64()
	MOVLQSX(at, first)
	MOVLQSX(at.Offset(4), length)
	SUBQ(first, length)
	return first, length
}

// sliceData returns where a slice parameter keeps the address of its data.
func sliceData(name string) Mem { return address(Param(name).Base()) }

// eachAxis emits body for each dimension: unrolled if that is fixed, and else in a loop.
func (s isa) eachAxis(body func(first bool)) {
	if s.dim > 0 {
		for k := range s.dim {
			body(k == 0)
		}
		return
	}
	loop, done := newLabel("axis"), newLabel("done")
	body(true)
	left := clone(argument("dim"))
	DECQ(left)
	JZ(LabelRef(done))
	Label(loop)
	body(false)
	DECQ(left)
	JNZ(LabelRef(loop))
	Label(done)
}
