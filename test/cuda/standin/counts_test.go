//go:build cuda

package standin_test

import (
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

func TestCounts(t *testing.T) {
	const body = `
	ld.global.f64 %d0, [%mine];   // 32 lanes in 2 lines
	ld.global.f64 %d1, [%data];   // 32 lanes in 1
	and.b32 %r0, %lane, 3;
	mul.wide.u32 %d2, %r0, 128;
	add.s64 %d2, %data, %d2;
	ld.global.f64 %d2, [%d2];     // 32 lanes, by turns in 4
	st.shared.u32 [%slot], 0;
	bar.sync 0;
	setp.ge.u32 %p0, %lane, 8;
	@%p0 bra END;
	neg.f64 %d0, %d0;             // 8 lanes from here
	add.rn.f64 %d0, %d0, %d1;
	cvt.rn.f32.f64 %r0, %d0;
	st.global.u32 [%mine], %r0;   // in 1 line
	bra.uni END;
	mov.u32 %r0, 0;               // never
END:
	ret;`
	const warps, whole, parted = 2, preamble + 11, 5
	profile := func() []standin.Instruction {
		instructions, err := standin.Profile(module(body))
		if err != nil {
			t.Fatal(err)
		}
		return instructions
	}
	standin.Set(t, "")
	if _, err := launch(t, 1, body); err != nil {
		t.Fatal(err)
	}
	want := standin.Counts{
		Instructions: warps * (whole + parted), Lanes: warps * (whole*32 + parted*8),
		Loads: warps * 3, LoadedLines: warps * 7, Stores: warps, StoredLines: warps, Float64: warps * 2, Float64Lanes: warps * 2 * 8,
	}
	if got := standin.ByKernel(profile())["test"]; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}

	standin.Set(t, "")
	if left := standin.ByKernel(profile()); len(left) > 0 {
		t.Errorf("Set leaves the counts %+v", left)
	}
	missed := slices.DeleteFunc(profile(), func(in standin.Instruction) bool { return in.Covered })
	if len(missed) != 1 || missed[0].Mnemonic != "mov.u32" || missed[0].Line != 38 {
		t.Errorf("not covered: %+v", missed)
	}
}

func TestSampledBlocks(t *testing.T) {
	for settings, want := range map[string][]int{
		"sample=3":              {1, 4},
		"sample=3,sampled=es":   {1, 4},
		"sample=3,sampled=walk": {0, 1, 2, 3, 4, 5, 6},
		"sample=100":            {3},
		"tail=2":                {5, 6},
	} {
		standin.Set(t, "%s", settings)
		data, err := launch(t, 7, "st.global.u64 [%mine], 1;")
		var ran []int
		for block := range 7 {
			if data[block*threads] == 1 {
				ran = append(ran, block)
			}
		}
		if err != nil || !slices.Equal(ran, want) || standin.Counter("blocks test") != 7 || standin.Counter("blocks run test") != int64(len(want)) {
			t.Errorf("%s: the blocks %v ran, want %v (%v)", settings, ran, want, err)
		}
	}
}
