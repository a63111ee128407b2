package search

import (
	"context"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Probe evaluates new probes, and descends from those of them, and of the extra
// points, that seem to lie in an unknown basin, for about as much as the probes cost.
func (s Search) Probe(ctx context.Context, plan Round, extra archive.Points) error {
	n := plan.Probes
	dim, round, law := s.Space.Dim(), s.Series.Next(), s.roundLaw()
	points := make([]float64, n*dim)
	for i := range n {
		law.draw(num.Row(points, dim, i), new(round.Of(i)))
	}
	probes, err := s.evaluate(ctx, points)
	if err != nil {
		return err
	}
	s.Probes += n
	probes = archive.Points{X: slices.Concat(probes.X, extra.X), F: slices.Concat(probes.F, extra.F)}.Finite()
	descents := max(plan.Descents, n/DescentCost(dim)/(1+num.OneIf(s.dominant())))
	candidates := s.summits(probes, 2+3*descents)
	candidates = interleaved(candidates, s.anomalies(probes, 1+descents))
	seeds, err := s.strangers(ctx, candidates)
	if err != nil {
		return err
	}
	order, stream := probes.Ranking(), s.Series.Stream()
	for seeds.Len() < plan.Descents && len(order) > 0 { // from anywhere in the better half
		i := order[stream.IntN(1+len(order)/2)%len(order)]
		seeds.Add(probes.At(i), probes.F[i])
	}
	return s.Descend(ctx, seeds.Slice(0, min(seeds.Len(), descents)))
}

// summits returns up to most probes, the best first, that are better than their
// nearest neighbours and that no peak explains (Törn and Viitanen's topographical method).
func (s Search) summits(probes archive.Points, most int) (summits archive.Points) {
	if probes.Len() == 0 {
		return summits
	}
	dim, order := probes.Dim(), probes.Ranking()
	extent := make([]float64, dim)
	for i := range order {
		for k, v := range probes.At(i) {
			extent[k] += math.Abs(v-probes.X[k]) + 1e-300
		}
	}
	columns := linalg.Table(dim, len(order))
	for rank, i := range order {
		for k, v := range probes.At(i) {
			columns[k][rank] = (v - probes.X[k]) / extent[k]
		}
	}
	distances, scaled := make([]float64, len(order)), make([]float64, dim)
	for rank, i := range order {
		x := probes.At(i)
		for k, column := range columns {
			scaled[k] = column[rank]
		}
		linalg.Distances(distances, scaled, columns)
		better, nearer := math.Inf(1), 0
		if rank > 0 {
			better = distances[linalg.Least(distances[:rank])]
		}
		for _, dist := range distances[rank+1:] {
			nearer += num.OneIf(dist < better)
		}
		known := func(p Peak) bool { return p.explains(x, probes.F[i], s.Space) }
		if (rank == 0 || nearer >= 3) && !slices.ContainsFunc(s.Peaks, known) {
			if summits.Add(x, probes.F[i]); summits.Len() == most {
				break
			}
		}
	}
	return summits
}

// anomalies returns up to most probes at which f has risen far less than the nearest
// peak predicts, beside how the others have. Such a probe need not be a good one.
func (s Search) anomalies(probes archive.Points, most int) (odd archive.Points) {
	weighty := s.Peaks.Weighty()
	ratios := archive.Points{X: probes.X, F: make([]float64, probes.Len())}
	for i, f := range probes.F {
		for _, p := range weighty {
			ratios.F[i] = max(ratios.F[i], (max(f-p.F, 0)+negligible)/(p.rise(probes.At(i), s.Space)+negligible))
		}
	}
	order := ratios.Ranking()
	for _, i := range order[:min(most, len(order))] {
		if ratios.F[i] < 0.8*ratios.F[order[len(order)/4]] {
			odd.Add(probes.At(i), probes.F[i])
		}
	}
	return odd
}

// interleaved returns the points of a and b by turns, each once.
func interleaved(a, b archive.Points) (both archive.Points) {
	for i := range max(a.Len(), b.Len()) {
		for _, p := range []archive.Points{a, b} {
			if i < p.Len() && !slices.Contains(both.F, p.F[i]) {
				both.Add(p.At(i), p.F[i])
			}
		}
	}
	return both
}

// strangers returns the points that do not seem to lie in the bowl of the nearest
// peak. In a quadratic bowl f has risen four times as much as it has halfway out.
func (s Search) strangers(ctx context.Context, points archive.Points) (strangers archive.Points, err error) {
	const bowl = 2.8
	var halfway []float64
	owners := make([]*Peak, points.Len())
	for i := range owners {
		owners[i] = &s.Peaks[s.Peaks.Owner(points.At(i), s.Space)]
		halfway = append(halfway, s.between(owners[i].X, points.At(i), 0.5)...)
	}
	middles, err := s.evaluate(ctx, halfway)
	for i := 0; err == nil && i < len(owners); i++ {
		if rise := points.F[i] - owners[i].F; rise < bowl*max(middles.F[i]-owners[i].F, 0) {
			strangers.Add(points.At(i), points.F[i])
		}
	}
	return strangers, err
}
