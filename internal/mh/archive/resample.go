package archive

import (
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/noise"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// systematic calls take for n draws by weight, in order. One uniform u places them all.
func systematic(weights []float64, n int, u float64, take func(draw, i int)) {
	gap, i, reach := num.Sum(weights)/float64(n), 0, weights[0]
	for draw := range n {
		for reach < gap*(float64(draw)+u) && i < len(weights)-1 {
			i++
			reach += weights[i]
		}
		take(draw, i)
	}
}

// Resample returns n draws from s, in random order.
func (s Sample) Resample(n int, stream *noise.Stream) Points {
	out := Points{make([]float64, n*s.Dim()), make([]float64, n)}
	systematic(s.Weights, n, stream.Float64(), func(draw, i int) {
		at := stream.IntN(draw + 1)
		copy(out.At(draw), out.At(at))
		copy(out.At(at), s.At(i))
		out.F[draw], out.F[at] = out.F[at], s.F[i]
	})
	return out
}

// Thinned returns a sample of about the same law with at most n rows.
func (s Sample) Thinned(n int) Sample {
	if s.Len() <= n {
		return s
	}
	counts := make([]float64, s.Len())
	systematic(s.Weights, n, 0.5, func(_, i int) { counts[i]++ })
	return reweighted(s.Points, counts, min(s.Size, Kish(counts)))
}

// Chosen returns about n of the points, each at most once, with chances in proportion
// to wanted as far as that allows. A weight is divided by its chance, so the law is
// the same (Horvitz and Thompson). One uniform u places all the choices.
func (s Sample) Chosen(wanted []float64, n int, u float64) (chosen Sample) {
	descending := slices.Sorted(slices.Values(wanted))
	slices.Reverse(descending)
	if n == 0 {
		return chosen
	}
	unit := 0.0 // what is wanted of a point that is just certain
	for sure, rest := 0, num.Sum(wanted); sure < n && n < len(wanted); sure++ {
		if unit = rest / float64(n-sure); descending[sure] <= unit {
			break
		}
		rest = num.Sum(descending[sure+1:])
	}
	for i, w := range wanted {
		chance := min(w/unit, 1)
		if u += chance; u >= 1 {
			u--
			chosen.Push(s.At(i), s.F[i], s.Weights[i]/chance)
		}
	}
	chosen.Size = min(s.Size, Kish(chosen.Weights))
	return chosen
}
