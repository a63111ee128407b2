//go:build cuda

package standin_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// The shipped kernels check the common cases against the CPU. These are the edges, and
// the instructions that no kernel has yet.
func TestInstructions(t *testing.T) {
	standin.Set(t, "")
	const ones32, ones64 = math.MaxUint32, math.MaxUint64
	single := func(x float32) uint64 { return uint64(math.Float32bits(x)) }
	for text, want := range map[string]uint64{
		"add.s32 %r0, 2147483647, 1":               1 << 31,
		"mul.lo.u16 %h0, 65535, 65535":             1,
		"mul.hi.u32 %r0, -1, -1":                   ones32 - 1,
		"mul.hi.s32 %r0, -1, 5":                    ones32,
		"mul.hi.u64 %d0, -1, 0x10U":                15,
		"mul.hi.s64 %d0, -1, 16":                   ones64,
		"mul.wide.s32 %d0, -2, 3":                  ones64 - 5,
		"mul.wide.u16 %r0, 65535, 65535":           0xfffe0001,
		"div.s32 %r0, -7, 2":                       ones32 - 2,
		"div.s32 %r0, -2147483648, -1":             1 << 31,
		"div.u64 %d0, 7, 0":                        ones64,
		"rem.s64 %d0, -7, 2":                       ones64,
		"rem.u32 %r0, 7, -1":                       7,
		"abs.s32 %r0, -7":                          7,
		"min.s32 %r0, -1, 1":                       ones32,
		"min.u32 %r0, -1, 1":                       1,
		"shl.b32 %r0, 1, 32":                       0,
		"shr.u64 %d0, -1, 64":                      0,
		"shr.s32 %r0, -8, 99":                      ones32,
		"shf.l.wrap.b32 %r0, -1, 4, 33":            9,
		"shf.l.wrap.b32 %r0, -1, 4, 32":            4,
		"clz.b32 %r0, 0":                           32,
		"clz.b64 %r0, 1":                           63,
		"popc.b64 %r0, -1":                         64,
		"brev.b64 %d0, 6":                          3 << 61,
		"bfind.u32 %r0, 9":                         3,
		"bfind.u64 %r0, 0":                         ones32,
		"bfind.shiftamt.u32 %r0, 0":                ones32,
		"bfe.u32 %r0, 0xabcd, 4, 8":                0xbc,
		"bfe.u32 %r0, -1, 28, 40":                  15,
		"bfi.b32 %r0, 0xff, 0x1000, 4, 4":          0x10f0,
		"bfi.b64 %d0, -1, 0, 60, 64":               15 << 60,
		"cvt.s64.s16 %d0, 65535":                   ones64,
		"cvt.u64.s32 %d0, -1":                      ones64,
		"cvt.s64.u32 %d0, -1":                      ones32,
		"mov.u32 %r0, WARP_SZ":                     32,
		"setp.lt.s32 %p0, -1, 0":                   1,
		"setp.lt.u32 %p0, -1, 0":                   0,
		"xor.pred %p0, -1, 1":                      0,
		"min.f32 %r0, NaN, 0f40000000":             single(2),
		"max.f32 %r0, 0f40000000, NaN":             single(2),
		"min.f32 %r0, 0f00000000, 0f80000000":      1 << 31,
		"max.f32 %r0, 0f80000000, 0f00000000":      0,
		"copysign.f32 %r0, 0f80000000, 0f40000000": single(-2),
		"sqrt.rn.f32 %r0, 0f40000000":              single(math.Sqrt2),
		"rcp.rn.f32 %r0, 0f40400000":               single(1.0 / 3),
		"cvt.f64.f32 %d0, 0f00000001":              math.Float64bits(0x1p-149),
		"cvt.rn.f32.u32 %r0, -1":                   single(1 << 32),
		"cvt.rn.f64.u64 %d0, -1":                   math.Float64bits(1 << 64),
		"cvt.rzi.u32.f32 %r0, 0fC0200000":          0, // −2.5
		"cvt.rzi.s32.f32 %r0, 0fC0200000":          ones32 - 1,
		"cvt.rni.s32.f32 %r0, 0f40600000":          4, // 3.5
		"cvt.rni.f32.f32 %r0, 0fC0200000":          single(-2),
		"cvt.rmi.f32.f32 %r0, 0fC0200000":          single(-3),
		"cvt.rzi.s32.f32 %r0, 0f7F800000":          math.MaxInt32,
		"cvt.rzi.s32.f32 %r0, NaN":                 0,

		// (1 + 2⁻²³)² − (1 + 2⁻²²) is lost unless the product stays whole.
		"fma.rn.f32 %r0, 0f3F800001, 0f3F800001, 0fBF800002": single(0x1p-46),

		// A register may be wider than the instruction's type.
		"mov.u64 %d1, 0x1ffffffff; cvt.s64.s32 %d0, %d1":                                ones64,
		"st.global.u32 [%mine], -1; ld.global.s32 %d0, [%mine]":                         ones64,
		"st.global.u32 [%mine], -1; ld.global.u32 %d0, [%mine]":                         ones32,
		"mov.u64 %d1, -2; st.u32 [%mine+4], %d1; ld.u64 %d0, [%mine]":                   (ones32 - 1) << 32,
		"st.global.u32 [%mine], 0x8877; ld.global.u8 %h0, [%mine+1]":                    0x88,
		"{ .reg .b32 %low; mov.b64 {%low, %r0}, 0d4000000000000001; } neg.s32 %r0, %r0": 3 << 30,
	} {
		wantEach(t, widened(strings.ReplaceAll(text, "NaN", "0f7FC00000")), func(uint64) uint64 { return want })
	}
}

// widened adds what takes the result of the last instruction to %d0.
func widened(text string) string {
	for register, widen := range map[string]string{
		" %p0,": "selp.u64 %d0, 1, 0, %p0;", " %h0,": "cvt.u64.u16 %d0, %h0;", " %r0,": "cvt.u64.u32 %d0, %r0;",
	} {
		if strings.Contains(text, register) {
			return text + ";" + widen
		}
	}
	return text + ";"
}

func TestComparisonsOfFloats(t *testing.T) {
	standin.Set(t, "")
	// Whether each holds of a number that is less than 1, equal, greater and NaN.
	for comparison, truths := range map[string]uint64{
		"eq": 0b0100, "ne": 0b1010, "lt": 0b1000, "le": 0b1100, "gt": 0b0010, "ge": 0b0110, "num": 0b1110,
		"equ": 0b0101, "neu": 0b1011, "ltu": 0b1001, "leu": 0b1101, "gtu": 0b0011, "geu": 0b0111, "nan": 0b0001,
	} {
		body := "mov.u64 %d0, 0;"
		for _, x := range []float64{0, 1, 2, math.NaN()} {
			body += fmt.Sprintf("setp.%s.f64 %%p0, 0d%016X, 0d3FF0000000000000;", comparison, math.Float64bits(x)) +
				"selp.u64 %d1, 1, 0, %p0; mad.lo.u64 %d0, %d0, 2, %d1;"
		}
		wantEach(t, body, func(uint64) uint64 { return truths })
	}
}
