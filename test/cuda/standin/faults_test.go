//go:build cuda

package standin_test

import (
	"math"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// Each kernel with a race stands beside one that differs only in having none.
func TestRaces(t *testing.T) {
	const (
		lane, warp, block = "a race with another lane", "a race with another warp", "a race with another block"

		write     = "st.shared.u32 [%slot], 1;"
		readLane  = "xor.b32 %r0, %slot, 4; ld.shared.u32 %r1, [%r0];"
		readWarp  = "xor.b32 %r0, %slot, 128; ld.shared.u32 %r1, [%r0];"
		barrier   = "bar.sync 0;"
		warpSync  = "bar.warp.sync -1;"
		first     = "setp.eq.u32 %p0, %thread, 0;"
		firstEver = "or.b32 %r0, %thread, %block; setp.eq.u32 %p0, %r0, 0;"
		readAll   = "ld.global.u32 %r1, [%data];"
		addAll    = "atom.global.add.u32 %r1, [%data], 1;"
		writeOne  = "@%p0 st.global.u32 [%data], 1;"
	)
	for _, c := range []struct {
		name       string
		blocks     int
		body, want string
	}{
		{"own word", 2, write + "ld.shared.u32 %r1, [%slot];" + write, ""},
		{"lanes write then read", 1, write + readLane, lane},
		{"lanes read then write", 1, readLane + write, lane},
		{"a shuffle orders nothing", 1, write + "shfl.sync.idx.b32 %r1, %lane, 0, 31, -1;" + readLane, lane},
		{"lanes with the warp's barrier", 1, write + warpSync + readLane + warpSync + write, ""},
		{"lanes write one word", 1, "setp.eq.u32 %p0, %warp, 0;" + writeOne, lane},
		{"the writer is the last of two readers", 1, "setp.eq.u32 %p1, %thread, 1; @%p1 " + readAll + first + "@%p0 " + readAll + writeOne, lane},
		{"the writer is the first of two readers", 1, first + "@%p0 " + readAll + "setp.eq.u32 %p1, %thread, 1; @%p1 " + readAll + writeOne, lane},

		{"warps write then read", 1, write + readWarp, warp},
		{"warps with only the warp's barrier", 1, write + warpSync + readWarp, warp},
		{"warps without the second barrier", 1, write + barrier + readWarp + write, warp},
		{"warps with both barriers", 2, write + barrier + readWarp + barrier + write, ""},
		{"warps in global memory", 1, "setp.eq.u32 %p0, %lane, 0;" + writeOne, warp},
		{"a wide load meets a narrow store", 1, first + "@%p0 st.global.u32 [%data+12], 1; setp.eq.u32 %p1, %thread, 32;" +
			"@%p1 ld.global.v4.u32 {%r0,%r1,%r2,%r3}, [%data];", warp},

		{"blocks write one word", 2, first + writeOne, block},
		{"blocks read then write", 3, readAll + barrier + firstEver + writeOne, block},
		{"one block reads then writes", 1, readAll + barrier + firstEver + writeOne, ""},
		{"blocks write their own", 3, "st.global.u64 [%mine], 1;", ""},
		{"atomics", 3, addAll, ""},
		{"an atomic and a load", 2, addAll + barrier + firstEver + "@%p0 " + readAll, block},
		{"an atomic and a store", 2, addAll + barrier + firstEver + writeOne, block},

		{"a store then a read-only load", 1, "st.global.u32 [%mine], 1; ld.global.nc.u32 %r0, [%mine];", "read-only cache"},
		{"a read-only load then a store", 1, "ld.global.nc.u32 %r0, [%mine]; st.global.u32 [%mine], 1;", "read-only cache"},
		{"a read-only load beside a store", 1, "ld.global.nc.u32 %r0, [%mine]; st.global.u32 [%mine+4], 1;", ""},
	} {
		t.Run(c.name, func(t *testing.T) { wantFault(t, c.blocks, c.body, c.want) })
	}
}

// The clock that orders accesses starts afresh when half spent. No earlier access may
// then look like one of the present launch.
func TestALongRunHasNoFalseRaces(t *testing.T) {
	standin.Set(t, "clock=%d", 1<<31-1000)
	open := func(c ensemble.Config) (ensemble.Backend, error) { return gpu.Open(c, 0) }
	if err := crosscheck.Check(open, crosscheck.NewCase(crosscheck.Cloud, 50, 2, 1)); err != nil {
		t.Error(err)
	}
}

func TestFaults(t *testing.T) {
	const someLanes, oneWarp = "setp.lt.u32 %p0, %lane, 7;", "setp.eq.u32 %p0, %warp, 1;"
	for _, c := range []struct{ name, body, want string }{
		{"lanes skip a barrier", someLanes + "@%p0 bra END; bar.sync 0; END:", "some lanes miss this barrier"},
		{"lanes end before a barrier", someLanes + "@%p0 ret; bar.sync 0;", "some lanes miss this barrier"},
		{"lanes rejoin before a barrier", someLanes + "@%p0 bra END; mov.u32 %r0, 1; END: bar.sync 0;", ""},
		{"a warp skips a barrier", oneWarp + "@%p0 bra END; bar.sync 0; END:", "some warps miss this barrier"},
		{"a warp skips the second barrier", oneWarp + "bar.sync 0; @%p0 ret; bar.sync 0;", "some warps miss this barrier"},
		{"two barriers", oneWarp + "@%p0 bra B; bar.sync 0; ret; B: bar.sync 0;", "different barriers"},
		{"a named barrier", "bar.sync 1;", "only barrier 0"},
		{"lanes miss a shuffle", someLanes + "@%p0 ret; shfl.sync.idx.b32 %r0, %lane, 9, 31, -1;", "not those of its mask"},
		{"lanes outside a vote's mask", someLanes + "vote.sync.any.pred %p1, %p0, 127;", "not those of its mask"},
		{"lanes miss the warp's barrier", someLanes + "@%p0 bar.warp.sync -1;", "not those of its mask"},
		{"a uniform branch that is not", someLanes + "@%p0 bra.uni END; END:", "the lanes disagree"},
		{"an endless loop", "L: bra L;", "does not end"},

		{"the last word", "ld.global.u32 %r0, [%mine+4];", ""},
		{"past the end", "ld.global.u32 %r0, [%mine+8];", "ld.global.u32 on line 22: outside device memory"},
		{"before the start", "ld.global.u32 %r0, [%mine+-4];", "outside device memory"},
		{"a null pointer", "mov.u64 %d0, 0; st.u32 [%d0], 1;", "outside device memory"},
		{"an unset pointer", "ld.u8 %r0, [%d0];", "outside device memory"},
		{"past a shared variable", "ld.shared.u32 %r0, [%slot+4];", "outside shared memory"},
		{"a misaligned load", "ld.global.u64 %d0, [%data+4];", "misaligned"},
		{"a misaligned vector", "ld.global.v2.u64 {%d0,%d1}, [%data+8];", "misaligned"},
	} {
		t.Run(c.name, func(t *testing.T) { wantFault(t, 1, c.body, c.want) })
	}
}

// None of these would ever run.
func TestWhatIsUnknownIsRefusedAtLoading(t *testing.T) {
	standin.Set(t, "")
	for body, want := range map[string]string{
		"sin.approx.f32 %r0, %r1;":         "line 22: unknown instruction sin.approx.f32",
		"add.f64 %d0, %d1, %d2;":           "unknown instruction add.f64",
		"add.s32 %r0, %r1;":                "unknown instruction add.s32 _,_",
		"st.global.u8 [%mine], %h0;":       "unknown instruction st.global.u8",
		"add.s32 %r0, %r1, %d0;":           "cannot take %d0",
		"add.s32 %r0, %r1, %p0;":           "cannot take %p0",
		"add.rn.f32 %r0, %r1, 1.5;":        "cannot take 1.5",
		"add.s32 %r0, %r1, %r6;":           "unknown operand %r6",
		"add.s32 1, %r1, %r2;":             "unknown operand 1",
		"mov.u32 %r0, %clock;":             "unknown operand %clock",
		"{ .reg .b32 t; } mov.u32 t, 0;":   "unknown operand t",
		"ld.param.u64 %d0, [data+8];":      "unknown parameter",
		"bra NOWHERE;":                     "unknown label NOWHERE",
		"L: L:":                            "declared twice",
		".local .align 4 .b8 stack[8];":    "unknown directive .local",
		".shared .align 4 .b8 big[49152];": "over 48 KiB",
		"{":                                "ends early",
	} {
		body = "ret; " + body
		if _, err := launch(t, 1, body); err == nil || !strings.HasPrefix(err.Error(), "loading") {
			t.Errorf("%s: got %v", body, err)
		}
		if _, err := standin.Profile(module(body)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", body, err, want)
		}
	}
}

// Nor may a value be left by the warp or the block that ran before.
func TestWhatIsNotSetIsGarbage(t *testing.T) {
	standin.Set(t, "")
	for _, body := range []string{
		"st.global.u64 [%mine], %d0; mov.u64 %d0, 0;",
		"ld.shared.u32 %r0, [%slot]; st.global.v2.u32 [%mine], {%r0,%r0}; st.shared.u32 [%slot], 0;",
	} {
		data, err := launch(t, 3, body)
		for _, got := range data {
			if err != nil || got != math.MaxUint64 {
				t.Fatalf("%s: got %#x (%v)", body, got, err)
			}
		}
	}
}
