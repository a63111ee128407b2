package figure

import (
	"math"
	"testing"
)

func TestWholeNumbersShareTheBinsEvenly(t *testing.T) {
	for _, span := range [][2]float64{{7, 7}, {0, 1}, {-3, 27}, {1, 100}, {1e9, 1e9 + 1234}} {
		var x []float64
		for v := span[0]; v <= span[1]; v++ {
			x = append(x, v)
		}
		own := BinsFor(x, 40)
		for _, bins := range []Bins{own, own.Join(BinsFor([]float64{span[0] - 9}, 40), 40)} {
			width := (bins.Max - bins.Min) / float64(bins.N)
			if !bins.Whole || width != math.Floor(width) || bins.Min-math.Floor(bins.Min) != 0.5 || bins.index(span[0]) < 1 || bins.index(span[1]) < 1 || bins.N > 42 {
				t.Errorf("%v has the bins %+v", span, bins)
			}
		}
	}
	if bins := BinsFor([]float64{1, 2.5, 4}, 40); bins.Whole || bins.N != 40 {
		t.Errorf("real numbers have the bins %+v", bins)
	}
}
