//go:build cuda

package cuda_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/gpu"
	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// echo is the CPU backend, with a GPU that is given the same work. The GPU's results are
// dropped, so the run is the true one even if the stand-in skips blocks.
type echo struct {
	ensemble.Backend
	gpu ensemble.Backend
}

func (e echo) Load(s *ensemble.State, w []float64) error {
	return errors.Join(e.gpu.Load(s, slices.Clone(w)), e.Backend.Load(s, w))
}

func (e echo) Count(selected []bool, counts []int32) error {
	return errors.Join(e.gpu.Count(selected, slices.Clone(counts)), e.Backend.Count(selected, counts))
}

func (e echo) Sum(f []float64, selected []bool) (ensemble.SumStats, error) {
	if _, err := e.gpu.Sum(f, selected); err != nil {
		return ensemble.SumStats{}, err
	}
	return e.Backend.Sum(f, selected)
}

func (e echo) Advance(index []int32, force []float64, next *ensemble.State) error {
	dropped := &ensemble.State{X: slices.Clone(next.X), Xi2: slices.Clone(next.Xi2)}
	return errors.Join(e.gpu.Advance(index, force, dropped), e.Backend.Advance(index, force, next))
}

func (e echo) Close() error { return errors.Join(e.gpu.Close(), e.Backend.Close()) }

// kernelWork is what the blocks that ran did, and how many blocks each stands for.
type kernelWork struct {
	standin.Counts
	scale float64
}

// countKernels returns the work of each kernel in the second step of Example 1, and the terms
// that were summed. Of the two searches, one block in every few runs.
func countKernels(t testing.TB, n, every int, single bool) (map[string]kernelWork, int64) {
	t.Helper()
	standin.Set(t, "")
	var both echo
	s := newSampler(t, "example1", 2, cenlmc.Settings{
		Method: cenlmc.CEnLMC, Particles: n, Seed: 1,
		Backend: func(c ensemble.Config) (_ ensemble.Backend, err error) {
			both.Backend = cpu.New(c)
			c.Single = single
			both.gpu, err = gpu.Open(c, 0)
			return both, err
		},
	})
	defer s.Close()
	step(t, s)
	standin.Set(t, "sample=%d,sampled=walk", every)
	step(t, s)
	instructions, err := standin.Shipped()
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]kernelWork{}
	for name, counts := range standin.ByKernel(instructions) {
		all[name] = kernelWork{counts, ratio(standin.Counter("blocks "+name), standin.Counter("blocks run "+name))}
	}
	_, _, terms := both.gpu.(interface{ PairTests() (_, _, _ int64) }).PairTests()
	return all, terms
}

func ratio(a, b int64) float64 { return float64(a) / float64(b) }

// This prints the tables of counts in docs/gpu.md.
func BenchmarkKernels(b *testing.B) {
	const n, every = 1_000_000, 32
	fmt.Println("| Kernel | Launches | Instructions, millions | Active lanes | Lines a load | Lines a store | Float64 instructions, millions |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|")
	var summary string
	for _, search := range []string{"sum_walk_2d", "sum_single_walk_2d"} {
		single := search == "sum_single_walk_2d"
		all, terms := countKernels(b, n, every, single)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			if k := all[name]; single == strings.HasPrefix(name, "sum_single") {
				fmt.Printf("| `%s` | %d | %.1f | %.0f%% | %.1f | %.1f | %.1f |\n", name, standin.Counter(name), float64(k.Instructions)*k.scale/1e6,
					100*ratio(k.Lanes, 32*k.Instructions), ratio(k.LoadedLines, k.Loads), ratio(k.StoredLines, k.Stores), float64(k.Float64)*k.scale/1e6)
			}
		}
		sum := all[search]
		summary += fmt.Sprintf("%s has %.0f million terms. For each it makes %.1f operations, and %.3f in float64, whose instructions have %.0f%% of their lanes active.\n",
			search, float64(terms)*sum.scale/1e6, ratio(sum.Lanes, terms), ratio(sum.Float64Lanes, terms), 100*ratio(sum.Float64Lanes, 32*sum.Float64))
	}
	fmt.Print(summary)
	b.ReportMetric(0, "ns/op") // the interpreter's time says nothing of a card
}

// A consumer card runs float64 at a 32nd of its float32 rate or less. What is left of it in
// single precision is the end of each sum, and the few tests and terms that float32 cannot settle.
func TestSingleSparesFloat64(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 50,000 particles")
	}
	double, terms := countKernels(t, 50_000, 16, false)
	single, _ := countKernels(t, 50_000, 16, true)
	got, all := single["sum_single_walk_2d"].Float64, double["sum_walk_2d"].Float64
	if terms == 0 || got == 0 || got > all/32 {
		t.Errorf("%d float64 instructions in single precision, and %d in double, for %d terms", got, all, terms)
	}
}

// A sample must leave the other kernels' work as it is, and cut that of the searches.
func TestSampledCounts(t *testing.T) {
	whole, terms := countKernels(t, 10_000, 1, false)
	sampled, sampledTerms := countKernels(t, 10_000, 2, false)
	for _, name := range []string{"sort_keys", "tree_boxes", "sum_records"} {
		if whole[name].Instructions == 0 || sampled[name] != whole[name] {
			t.Errorf("%s: %+v in a sampled step, but %+v in a whole one", name, sampled[name], whole[name])
		}
	}
	for _, name := range []string{"count_walk_2d", "sum_walk_2d"} {
		part, all := sampled[name], whole[name]
		// Of an odd number of blocks, at least 3, the smaller half runs.
		if all.scale != 1 || !(math.Abs(part.scale-2.5) <= 0.5) || part.Instructions == 0 || part.Instructions >= all.Instructions {
			t.Errorf("%s: %+v in a sampled step, but %+v in a whole one", name, part, all)
		}
	}
	if sampledTerms == 0 || sampledTerms >= terms {
		t.Errorf("%d of %d terms", sampledTerms, terms)
	}
}
