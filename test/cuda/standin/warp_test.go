//go:build cuda

package standin_test

import (
	"math"
	"testing"

	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

func pick(condition bool, yes, no uint64) uint64 {
	if condition {
		return yes
	}
	return no
}

func TestWarpOperations(t *testing.T) {
	standin.Set(t, "")
	const (
		all   = math.MaxUint32
		below = "setp.lt.u32 %p0, %thread, 40;" // all of the first warp, and 8 lanes of the second
		flag  = "selp.u32 %r0, 1, 0, %p1;"
	)
	for body, want := range map[string]func(i uint64) uint64{
		"shfl.sync.up.b32 %r0, %thread, 3, 0, -1;":     func(i uint64) uint64 { return pick(i%32 >= 3, i-3, i) },
		"shfl.sync.down.b32 %r0, %thread, 3, 31, -1;":  func(i uint64) uint64 { return pick(i%32 < 29, i+3, i) },
		"shfl.sync.bfly.b32 %r0, %thread, 5, 31, -1;":  func(i uint64) uint64 { return i ^ 5 },
		"shfl.sync.idx.b32 %r0, %thread, 39, 31, -1;":  func(i uint64) uint64 { return i/32*32 + 7 },
		"shfl.sync.up.b32 %r0, %thread, 3, 6144, -1;":  func(i uint64) uint64 { return pick(i%8 >= 3, i-3, i) }, // in segments of 8
		"shfl.sync.idx.b32 %r0, %thread, 2, 6175, -1;": func(i uint64) uint64 { return i/8*8 + 2 },

		"shfl.sync.down.b32 %r1|%p1, %thread, 3, 6175, -1;" + flag:      func(i uint64) uint64 { return pick(i%8 < 5, 1, 0) },
		"mov.u32 %r0, %thread; shfl.sync.bfly.b32 %r0, %r0, 1, 31, -1;": func(i uint64) uint64 { return i ^ 1 },

		// Lane 4 does not take part.
		"mov.u32 %r0, 0; setp.lt.u32 %p0, %lane, 4; @%p0 shfl.sync.down.b32 %r0, %thread, 1, 31, 15;": func(i uint64) uint64 {
			return pick(i%32 < 3, i+1, pick(i%32 == 3, all, 0))
		},

		below + "vote.sync.ballot.b32 %r0, %p0, -1;":                         func(i uint64) uint64 { return pick(i < 32, all, 0xff) },
		below + "vote.sync.all.pred %p1, %p0, -1;" + flag:                    func(i uint64) uint64 { return pick(i < 32, 1, 0) },
		below + "not.pred %p0, %p0; vote.sync.any.pred %p1, %p0, -1;" + flag: func(i uint64) uint64 { return pick(i < 32, 0, 1) },
		below + "not.pred %p0, %p0; vote.sync.uni.pred %p1, %p0, -1;" + flag: func(i uint64) uint64 { return pick(i < 32, 1, 0) },
		below + "mov.u32 %r0, 0; @!%p0 activemask.b32 %r0;":                  func(i uint64) uint64 { return pick(i < 40, 0, all&^0xff) },

		"and.b32 %r1, %lane, 3; match.any.sync.b32 %r0, %r1, -1;":                        func(i uint64) uint64 { return 0x11111111 << (i % 4) },
		"cvt.u64.u32 %d1, %lane; shl.b64 %d1, %d1, 63; match.any.sync.b64 %r0, %d1, -1;": func(i uint64) uint64 { return 0x55555555 << (i % 2) },
		"mov.u32 %r0, %lanemask_lt;":                                                     func(i uint64) uint64 { return 1<<(i%32) - 1 },
	} {
		wantEach(t, body+"cvt.u64.u32 %d0, %r0;", want)
	}
}

// Each lane makes its own number of turns, and some leave by another exit. All must
// then be together again.
func TestLanesPartAndRejoin(t *testing.T) {
	standin.Set(t, "")
	wantEach(t, `
	mov.u32 %r0, 0;
	mov.u32 %r1, %thread;
TURN:
	setp.le.u32 %p0, %r1, 1;
	@%p0 bra DONE;
	add.u32 %r0, %r0, 1;
	and.b32 %r2, %r1, 1;
	setp.eq.u32 %p1, %r2, 0;
	@%p1 bra EVEN;
	mad.lo.u32 %r1, %r1, 3, 1;
	setp.gt.u32 %p2, %r1, 200;
	@!%p2 bra TURN;
	add.u32 %r0, %r0, 1000;
	bra.uni DONE;
EVEN:
	shr.u32 %r1, %r1, 1;
	bra.uni TURN;
DONE:
	activemask.b32 %r3;
	mov.b64 %d0, {%r0, %r3};`, func(n uint64) (turns uint64) {
		for ; n > 1 && n <= 200; turns++ {
			n = pick(n%2 == 0, n/2, 3*n+1)
		}
		return math.MaxUint32<<32 | pick(n > 200, turns+1000, turns)
	})
}

func TestAtomics(t *testing.T) {
	standin.Set(t, "")
	const total = "bar.sync 0; ld.shared.u32 %d0, [other];"
	start := "setp.eq.u32 %p0, %thread, 0; @%p0 st.shared.u32 [other], 70; bar.sync 0;"
	for operation, want := range map[string]uint64{"add.u32": 70 + 63*32, "min.u32": 0, "max.u32": 70, "or.b32": 127} {
		wantEach(t, start+"atom.shared."+operation+" %r0, [other], %thread;"+total, func(uint64) uint64 { return want })
	}
	// Each thread draws another ticket, or two would race for one word.
	wantEach(t, start+`atom.shared.add.u32 %r0, [other], 4; mov.u32 %r1, tile; add.u32 %r0, %r0, %r1;
		st.shared.u32 [%r0+-70], 5; bar.sync 0; ld.shared.u32 %d0, [%slot];`, func(uint64) uint64 { return 5 })
}
