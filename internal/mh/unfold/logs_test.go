package unfold

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

func TestLogsStraightenAProductAlone(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), freeSpace(t, 4)
	var product, normal archive.Points
	for range 1000 {
		a := math.Exp(0.7 * random.NormFloat64())
		product.Add([]float64{a, 10 + random.NormFloat64(), -(1 + 0.01*random.NormFloat64()) / a, random.NormFloat64()}, 0)
		normal.Add([]float64{10 + a/100, 10 + random.NormFloat64(), random.NormFloat64() - 10, random.NormFloat64()}, 0)
	}
	logs := FindLogs(product, s)
	if !slices.Equal(logs, Logs{1, 0, -1, 0}) {
		t.Fatalf("a product has the logs %v", logs)
	}
	checkMap(t, saved(t, Map{Logs: logs}), s, product.At(0))
	mirrored := []float64{-2, 10, 0.5, -1}
	checkMap(t, Map{Logs: logs}.About(mirrored), s, mirrored)
	if logs := FindLogs(normal, s); logs != nil {
		t.Errorf("independent parameters have the logs %v", logs)
	}
}
