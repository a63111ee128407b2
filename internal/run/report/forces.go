package report

import (
	"cmp"
	"image/color"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// span is some consecutive updates.
type span struct {
	first, last     int
	exact           [len(causes)]float64 // the mean share of the particles
	moves, accepted float64              // some updates of a warm-up make no move
	isolated        float64              // the mean share of the particles
	kick            float64              // the largest
	end             cenlmc.StepInfo
}

var causes = [...]struct {
	name  string
	ink   color.NRGBA
	count func(cenlmc.StepInfo) int
}{
	{"jump above R1", figure.Sky, func(s cenlmc.StepInfo) int { return s.FailedR1 }},
	{"f above M_f", figure.Purple, func(s cenlmc.StepInfo) int { return s.FailedMaxF }},
	{"too few neighbours", figure.Orange, func(s cenlmc.StepInfo) int { return s.FailedNeighbors }},
	{"fit not trusted", figure.Green, func(s cenlmc.StepInfo) int { return s.FailedFit }},
	{"no test made", figure.Grey, func(s cenlmc.StepInfo) int {
		return max(s.Exact-s.FailedR1-s.FailedMaxF-s.FailedNeighbors-s.FailedFit, 0)
	}},
}

// readSpans averages steps.csv over at most maxPoints spans.
func (r *run) readSpans() ([]span, error) {
	var spans []span
	length, update := (r.updates()-1)/maxPoints+1, 0
	for info, err := range runfolder.ReadSteps(r.dir, r.Record) {
		if err != nil {
			return nil, err
		}
		if update%length == 0 {
			spans = append(spans, span{first: update + 1, last: min(update+length, r.updates())})
		}
		update++
		s := &spans[len(spans)-1]
		weight, particles := 1/float64(s.last-s.first+1), float64(r.Settings.Particles)
		for i, cause := range causes {
			s.exact[i] += weight * float64(cause.count(info)) / particles
		}
		if !info.Adapting || info.Exact+info.Ensemble > 0 {
			s.moves, s.accepted = s.moves+1, s.accepted+info.Acceptance
		}
		s.isolated += weight * float64(info.Isolated) / particles
		s.kick, s.end = max(s.kick, info.MaxKick), info
	}
	return spans, nil
}

// forces shows R_m by cause, and whatever else the method records at each update.
func (r *run) forces() ([]section, error) {
	spans, err := r.readSpans()
	if err != nil {
		return nil, err
	}
	x := figure.Axis{Label: "update", Whole: true, Min: 0.5, Max: float64(r.updates()) + 0.5}
	line := func(name string, ink color.Color, value func(span) float64) figure.Series {
		series := figure.Series{Name: name, Color: ink}
		for _, s := range spans {
			series.Add(float64(s.last), value(s))
		}
		return series
	}
	f := figure.Figure{Panels: []figure.Panel{{
		Title: "Exact gradients, by cause", X: x, Y: figure.Axis{Label: "share of particles", Min: -0.02, Max: 1.02},
		Series: append(stack(spans), line("R_m", figure.Ink, func(s span) float64 { return s.end.GradientRatio })),
	}}}
	add := func(title, label string, top float64, value func(span) float64) {
		series := line("", figure.Blue, value)
		if top = max(top, slices.MaxFunc(series.Y, cmp.Compare)); top > 0 { // this order puts NaN first
			y := figure.Axis{Label: label, Max: 1.02 * top}
			f.Panels = append(f.Panels, figure.Panel{Title: title, X: x, Y: y, Series: []figure.Series{series}})
		}
	}
	if metropolis(r.Record) {
		add("Acceptance", "share of moves", 1, func(s span) float64 { return s.accepted / s.moves })
	}
	add("Largest kick of an ensemble force", "|hF|", 0, func(s span) float64 { return s.kick })
	add("No neighbour within η, so no force", "share of particles", 0, func(s span) float64 { return s.isolated })
	add("Distance from coupled LMC", "mean |x − z|", 0, func(s span) float64 { return s.end.Distance })
	text := "Each exact gradient is counted under the first test that its particle failed. R_m is their share of all forces so far, " +
		"leaving out the first update."
	return []section{{"Gradients and forces", text, f.HTML()}}, nil
}

// stack returns a band for each cause that occurs, one on top of another.
func stack(spans []span) (bands []figure.Series) {
	level := make([]float64, len(spans))
	for i, cause := range causes {
		band, occurs := figure.Series{Name: cause.name, Color: figure.Tint(cause.ink, 0.75)}, false
		for j, s := range spans {
			band.Base = append(band.Base, level[j], level[j])
			level[j] += s.exact[i]
			band.Add(float64(s.first)-0.5, level[j])
			band.Add(float64(s.last)+0.5, level[j])
			occurs = occurs || s.exact[i] > 0
		}
		if occurs {
			bands = append(bands, band)
		}
	}
	return bands
}
