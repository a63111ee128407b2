//go:build cuda

package standin_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/cenlmc/cenlmc/internal/compute/cuda"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// module puts the body of a test kernel after these lines. The kernel's one argument is
// %data, which has 8 bytes for each thread; %mine points at the thread's own, and %slot at
// its word of tile.
func module(body string) string {
	return `
.version 8.0
.target sm_70
.address_size 64
.visible .entry test(.param .u64 data) {
	.reg .pred %p<4>;
	.reg .b16 %h<4>;
	.reg .b32 %r<6>, %thread, %block, %lane, %warp, %slot;
	.reg .b64 %d<6>, %data, %mine;
	.shared .align 4 .b8 tile[256];
	.shared .align 4 .b8 other[4];
	ld.param.u64 %data, [data];
	mov.u32 %thread, %tid.x;
	mov.u32 %block, %ctaid.x;
	mov.u32 %lane, %laneid;
	shr.u32 %warp, %thread, 5;
	mad.lo.u32 %slot, %block, 64, %thread;
	mul.wide.u32 %mine, %slot, 8;
	add.s64 %mine, %data, %mine;
	mov.u32 %slot, tile;
	mad.lo.u32 %slot, %thread, 4, %slot;
` + body + "\n}\n"
}

const (
	preamble = 10 // the instructions that module adds
	threads  = 64 // in a block
)

// launch runs a kernel, and returns its data, which starts as zeros.
func launch(t *testing.T, blocks int, body string) (data []uint64, err error) {
	t.Helper()
	d, err := cuda.Open(0)
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	data = make([]uint64, blocks*threads)
	fault := d.Do(func() {
		var plan cuda.Plan
		var buffer cuda.Buffer
		plan.Add(&buffer, len(data), 8)
		d.Alloc(&plan)
		cuda.Upload(d, buffer, data)
		var kernel cu.Function
		if kernel, err = load(module(body)); err == nil {
			argument := uint64(buffer)
			err = kernel.Launch(blocks, 1, 1, threads, 1, 1, 0, cu.NoStream, []unsafe.Pointer{unsafe.Pointer(&argument)})
		}
		cuda.Download(d, data, buffer)
	})
	return data, errors.Join(err, fault)
}

func load(ptx string) (cu.Function, error) {
	m, err := cu.LoadDataEx(ptx)
	if err != nil {
		return cu.Function{}, fmt.Errorf("loading: %w", err)
	}
	return m.Function("test")
}

// wantEach checks what each thread of a block leaves in %d0.
func wantEach(t *testing.T, body string, want func(thread uint64) uint64) {
	t.Helper()
	data, err := launch(t, 1, body+"\nst.global.u64 [%mine], %d0;")
	if err != nil {
		_, reason := standin.Profile(module(body))
		t.Errorf("%s\n%v (%v)", body, err, reason)
		return
	}
	for thread, got := range data {
		if got != want(uint64(thread)) {
			t.Errorf("%s\nthread %d has %#x, want %#x", body, thread, got, want(uint64(thread)))
			return
		}
	}
}

// wantFault checks that a kernel is stopped for a reason, or with none that it passes,
// in whichever order its blocks and warps run.
func wantFault(t *testing.T, blocks int, body, reason string) {
	t.Helper()
	for seed := range 4 {
		standin.Set(t, "seed=%d,watchdog=1000", seed)
		_, err := launch(t, blocks, body)
		if got := standin.Refusal(); (err == nil) != (reason == "") || !strings.Contains(got, reason) {
			t.Fatalf("seed %d: got %q (%v), want %q", seed, got, err, reason)
		}
	}
}
