package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

const (
	maxPoints    = 240 // along a line
	maxSnapshots = 8
)

// moment is a row of the trace.
type moment struct {
	update    int
	mean, sd  []float64
	particles [][]float64
}

// history shows how the ensemble has moved.
func (r *run) history() ([]section, error) {
	warmup := r.AdaptUpdates
	if r.Settings.Warmup != nil {
		warmup += *r.Settings.Warmup
	}
	if warmup >= r.updates() {
		warmup = 0
	}
	last := float64(r.updates())
	late, err := r.readTrace(func(t float64) float64 { return float64(warmup+1) + t*(last-float64(warmup+1)) })
	if err != nil {
		return nil, err
	}
	all, err := r.readTrace(func(t float64) float64 { return math.Pow(last, t) })
	if err != nil {
		return nil, err
	}
	snapshots, err := r.snapshots()
	return []section{r.traces(late, warmup), r.settling(all, warmup), snapshots}, err
}

// readTrace reads the updates to which spacing maps evenly spaced numbers from 0 to 1.
func (r *run) readTrace(spacing func(float64) float64) ([]moment, error) {
	array, err := runfolder.OpenArray(r.dir, runfolder.TraceFile, r.Record)
	if err != nil {
		return nil, err
	}
	defer array.Close()
	var moments []moment
	dim := len(r.Names)
	for i := range maxPoints {
		update := int(math.Round(spacing(float64(i) / (maxPoints - 1))))
		if i > 0 && update == moments[len(moments)-1].update {
			continue
		}
		values := make([]float64, runfolder.TraceRows*dim)
		if err := array.ReadAt(values, int64(update-1)*int64(len(values))); err != nil {
			return nil, err
		}
		rows := slices.Collect(slices.Chunk(values, dim))
		moments = append(moments, moment{update, rows[0], rows[1], rows[2:]})
	}
	return moments, nil
}

func (r *run) watched() string {
	if r.Settings.Particles > runfolder.HistoryParticles {
		return fmt.Sprintf("the first %s particles", figure.Count(runfolder.HistoryParticles))
	}
	return "the ensemble"
}

func (r *run) traces(moments []moment, warmup int) section {
	x, skipped := figure.Axis{Label: "step", Whole: true}, r.AdaptUpdates
	if warmup < skipped {
		x.Label, skipped = "update", 0
	}
	var f figure.Figure
	for _, k := range r.plotted {
		band := figure.Series{Name: "mean ± sd", Color: figure.Tint(figure.Blue, 0.18)}
		mean := figure.Series{Name: "mean", Color: figure.Ink}
		paths := make([]figure.Series, runfolder.TraceRows-2)
		for i, ink := range []color.Color{figure.Blue, figure.Orange, figure.Green, figure.Purple} {
			paths[i] = figure.Series{Name: fmt.Sprint("particle ", i+1), Color: ink, Thin: true}
		}
		for _, m := range moments {
			step := float64(m.update - skipped)
			mean.Add(step, m.mean[k])
			band.Add(step, m.mean[k]+m.sd[k])
			band.Base = append(band.Base, m.mean[k]-m.sd[k])
			for i := range paths {
				paths[i].Add(step, m.particles[i][k])
			}
		}
		series := slices.Concat([]figure.Series{band}, paths[:min(len(paths), r.Settings.Particles)], []figure.Series{mean})
		f.Panels = append(f.Panels, figure.Panel{X: x, Y: figure.Axis{Label: r.Names[k]}, Series: series})
	}
	text := "Single particles should cross the band often, and the band, which is that of " + r.watched() + ", should be level. "
	if warmup > 0 {
		text += "Warm-up is left out. "
	}
	if len(f.Panels) > 6 {
		return section{"Traces", text + r.shown(len(r.plotted)), f.SmallHTML()}
	}
	return section{"Traces", text, f.HTML()}
}

// settling shows every parameter's way to its last mean and spread.
func (r *run) settling(moments []moment, warmup int) section {
	x, last := figure.Axis{Label: "update", Log: true}, moments[len(moments)-1]
	means := figure.Panel{Title: "Location", X: x, Y: figure.Axis{Label: "(mean − last mean) / last sd", Include: []float64{-0.5, 0.5}}}
	spreads := figure.Panel{Title: "Spread", X: x, Y: figure.Axis{Label: "sd / last sd", Log: true, Include: []float64{0.5, 2}}}
	inks := []color.Color{figure.Blue, figure.Red, figure.Green, figure.Orange, figure.Purple, figure.Sky}
	for i, k := range r.plotted {
		mean := figure.Series{Color: figure.Blue, Thin: true}
		if len(r.plotted) <= len(inks) {
			mean = figure.Series{Name: r.Names[k], Color: inks[i]}
		}
		spread := mean
		for _, m := range moments {
			mean.Add(float64(m.update), (m.mean[k]-last.mean[k])/last.sd[k])
			spread.Add(float64(m.update), m.sd[k]/last.sd[k])
		}
		means.Series, spreads.Series = append(means.Series, mean), append(spreads.Series, spread)
	}
	if warmup > 0 {
		at := float64(warmup) + 0.5
		end := figure.Series{Name: "end of warm-up", X: []float64{at, at}, Y: []float64{-1e300, 1e300}, Color: figure.Grey, Dashed: true, Guide: true}
		means.Series, spreads.Series = append(means.Series, end), append(spreads.Series, end)
	}
	text := "A line for each parameter, over " + r.watched() + ". A run that has settled ends flat."
	if r.AdaptUpdates > 0 {
		text += fmt.Sprintf(" The first %s updates adapt, and are not counted as steps.", figure.Count(r.AdaptUpdates))
	}
	return section{"The ensemble over time", text, figure.Figure{Panels: []figure.Panel{means, spreads}}.HTML()}
}

// snapshots shows two parameters at the start and at later updates.
func (r *run) snapshots() (section, error) {
	array, err := runfolder.OpenArray(r.dir, runfolder.SnapshotsFile, r.Record)
	if err != nil {
		return section{}, err
	}
	defer array.Close()
	pair, rows, count := choose(r.Names, 2), int64(array.Shape[1]), min(array.Shape[0], maxSnapshots)
	f := figure.Figure{Columns: 4}
	var frames []map[int][]float64
	for i := range count {
		index := i * (array.Shape[0] - 1) / (count - 1)
		frame, err := readColumns(array, int64(index)*rows, rows, pair)
		if err != nil {
			return section{}, err
		}
		frames = append(frames, frame)
		f.Panels = append(f.Panels, figure.Panel{Title: "Update " + figure.Count(runfolder.SnapshotUpdate(index))})
	}
	f.Panels[0].Title = "Start"
	for i, frame := range frames {
		p, x, y := &f.Panels[i], pair[0], pair[len(pair)-1]
		if x == y {
			title := p.Title
			*p = figure.Histogram(r.Names[x], frame[x], frameBins(frames, i, x))
			p.Title = title
			continue
		}
		p.X.Label, p.Y.Label = r.Names[x], r.Names[y]
		p.Density = figure.NewDensity(frame[x], frame[y], frameBins(frames, i, x), frameBins(frames, i, y))
	}
	return section{"", "Snapshots of " + r.watched() + ". The axes change only where the ensemble would be too small to see.", f.HTML()}, nil
}

// frameBins returns bins for parameter k in frame i. They are the same for all
// the frames from i on, and for earlier ones too if those are not much wider.
func frameBins(frames []map[int][]float64, i, k int) figure.Bins {
	const bins = 36
	own := figure.BinsFor(slices.Clone(frames[i][k]), bins)
	for from := range i + 1 {
		all := own
		for _, frame := range frames[from:] {
			all = all.Join(figure.BinsFor(slices.Clone(frame[k]), bins), bins)
		}
		if all.Max-all.Min < 5*(own.Max-own.Min) {
			return all
		}
	}
	return own
}
