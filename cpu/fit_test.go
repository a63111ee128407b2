package cpu_test

import (
	"reflect"
	"testing"

	"github.com/cenlmc/cenlmc/cpu"
	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/backendtest"
)

func fitOn(t testing.TB, b ensemble.Backend, c backendtest.FitCase) ensemble.FitResult {
	t.Helper()
	result := backendtest.NewFitResult(len(c.Task.Queries)/c.Config.Dim, c.Config.Dim)
	if err := b.Fit(c.Task, result); err != nil {
		t.Fatal(err)
	}
	return result
}

func TestFitIsTheReferenceToTheBit(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 5, 8, 20} {
		tuned := cpu.New(ensemble.Config{N: 2, Dim: dim, Threads: 2}) // shared, so that stale memory shows
		for _, shape := range backendtest.Shapes {
			for seed := range uint64(8) {
				c := backendtest.NewFitCase(shape, []int{700, 9, 130}[seed%3], 21, dim, seed)
				got, want := fitOn(t, tuned, c), fitOn(t, cpu.NewReference(c.Config), c)
				if !reflect.DeepEqual(got, want) {
					t.Fatalf("%s: the bits differ; within rounding: %v", c.Name, c.Compare(got, want))
				}
			}
		}
	}
}
