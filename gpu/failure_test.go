//go:build cuda

package gpu

import (
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/compute/crosscheck"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// wantError checks that err is one line and has all the parts.
func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), "\n") {
		t.Fatalf("got %v, want one line with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestOpenNamesTheCauseAndTheCure(t *testing.T) {
	for _, c := range []struct {
		settings string
		card, n  int
		want     []string
	}{
		{"devices=0", 0, 10, []string{"sees no GPU", "CUDA_VISIBLE_DEVICES"}},
		{"devices=2", 2, 10, []string{"no GPU 2", "shows 2"}},
		{"", -1, 10, []string{"no GPU -1"}},
		{"driver=11080", 0, 10, []string{"CUDA 11.8", "r525"}},
		{"capability=61", 0, 10, []string{"capability 6.1", "7.0"}},
		{"fail=cuCtxCreate,code=46", 0, 10, []string{"another process"}},
		{"fail=cuModuleLoadDataEx,code=222", 0, 10, []string{"too old", "r525", "error 222"}},
		{"fail=cuMemAlloc,at=3,code=2", 0, 10, []string{"out of device memory", "fewer particles"}},
		{"fail=cuMemGetInfo,code=12345", 0, 10, []string{"CUDA error 12345", "doctor"}},
		{"", 0, 100_000_000, []string{"needs 13 GiB", "8.0 GiB of 8.0 GiB is free", "fewer particles"}},
		{"", 0, 1 << 31, []string{"1 to 2147483647 particles"}},
	} {
		t.Run(c.want[0], func(t *testing.T) {
			standin.Set(t, "%s", c.settings)
			standin.Watch(t)
			b, err := Open(ensemble.Config{N: c.n, Dim: 2, Pairs: true}, c.card)
			if wantError(t, err, c.want...); b != nil {
				t.Error("a backend came with the error")
			}
		})
	}
}

func TestOpenPicksTheCard(t *testing.T) {
	standin.Set(t, "devices=3")
	standin.Watch(t)
	open := func(c ensemble.Config) (ensemble.Backend, error) { return Open(c, 2) }
	if err := crosscheck.Check(open, crosscheck.NewCase(crosscheck.Cloud, 50, 2, 1)); err != nil {
		t.Fatal(err)
	}
	if standin.Counter("device 2") != 1 || standin.Counter("cuCtxCreate") != 1 {
		t.Error("card 2 was not the only one used")
	}
}

func TestWithoutPairsMemoryWaitsForLoad(t *testing.T) {
	standin.Set(t, "memory=%d", 1<<30)
	standin.Watch(t)
	_, err := Open(ensemble.Config{N: 30_000_000, Dim: 2}, 0)
	wantError(t, err, "needs 1.3 GiB")
	b, err := Open(ensemble.Config{N: 20_000_000, Dim: 2}, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	if bytes := standin.Counter("allocated"); bytes != 0 {
		t.Errorf("%d bytes were allocated", bytes)
	}
}

// Each driver call of a whole step fails in turn. That must come back as an
// error that names the card, with no call refused and nothing left behind.
func TestEveryDriverCallMayFail(t *testing.T) {
	c := crosscheck.NewCase(crosscheck.Cloud, 20, 2, 1)
	c.Selected[0], c.Selected[1] = true, false
	standin.Set(t, "")
	run(t, opener(byTree), c)
	calls := standin.Counter("calls")
	for call := int64(1); call <= calls; call++ {
		if testing.Short() && call%8 != 0 {
			continue
		}
		standin.Set(t, "fail=any,at=%d,code=214", call)
		_, err := crosscheck.Run(opener(byTree), c)
		wantError(t, err, "memory is faulty", "error 214")
		if standin.Counter("refusals") != 0 {
			t.Errorf("after call %d failed, the driver was misused: %v", call, err)
		}
		// What the driver would not free goes with the context, if that can be destroyed.
		cleanup := standin.Counter("injected cuMemFree") + standin.Counter("injected cuCtxSetCurrent")
		if standin.Counter("contexts") != standin.Counter("injected cuCtxDestroy") || cleanup == 0 && standin.Counter("leaked") != 0 {
			t.Errorf("after call %d failed, a context or memory was left: %v", call, err)
		}
	}
}

func TestMisuseIsAnError(t *testing.T) {
	standin.Watch(t)
	c := crosscheck.NewCase(crosscheck.Cloud, 4, 1, 1)
	b, err := Open(c.Config, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	all, next := []bool{true, true, true, true}, &ensemble.State{X: make([]float64, 4), Xi2: make([]float64, 4)}
	wantError(t, b.Count(all, make([]int32, 4)), "past step 0")
	wantError(t, b.Load(&ensemble.State{X: c.W[:3]}, nil), "not 4 particles")
	if err := b.Load(&c.State, c.W); err != nil {
		t.Fatal(err)
	}
	wantError(t, b.Count(all[:3], make([]int32, 4)), "3 selections")
	wantError(t, b.Forces([]int32{0}, c.F), "before Sum")
	wantError(t, b.Advance([]int32{0}, c.F, next), "every particle")
	wantError(t, b.Advance([]int32{0, 1, 2, 4}, c.F, next), "no particle 4")
	if err := b.Close(); err != nil {
		t.Fatal(err)
	}
	wantError(t, b.Load(&c.State, c.W), "after Close")
}
