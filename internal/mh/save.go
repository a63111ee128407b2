package mh

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/search"
)

func pointParts(p *archive.Points) checkpoint.Parts { return checkpoint.Parts{"x": &p.X, "f": &p.F} }

func sampleParts(s *archive.Sample) checkpoint.Parts {
	parts := pointParts(&s.Points)
	parts["weights"], parts["size"] = &s.Weights, &s.Size
	return parts
}

// Parts lists the state for a checkpoint.
func (e *Engine) Parts() checkpoint.Parts {
	parts := checkpoint.Parts{"state": &e.State}
	parts.Add("archive", pointParts(&e.archive.Points))
	parts.Add("start", pointParts(&e.start))
	parts.Add("sample", sampleParts(&e.sample))
	parts.Add("draws", sampleParts(&e.draws))
	return parts
}

// format1 is what counts of the state in a checkpoint of format 1.
type format1 struct {
	Phase   int
	Verdict struct {
		Trouble int
		Axes    []int
	}
}

// The values of its Phase and Trouble.
const (
	format1Sampling = 7

	format1Runaway, format1Unidentified, format1Unsettled, format1Uncharted = 1, 2, 3, 4
)

// Migrate takes over a checkpoint of format 1, whose parts are under prefix. A run
// that was sampling goes on with a guide that is fitted to its frozen sample, and
// never drops its draws, as it has no relearning left and no settling to lengthen.
// One that was in warm-up starts that again, from the points it had.
func (e *Engine) Migrate(saved *checkpoint.Reader, prefix string) error {
	var old format1
	var frozen archive.Sample
	parts := checkpoint.Parts{prefix + "/progress": &old}
	parts.Add(prefix+"/start", pointParts(&e.start))
	parts.Add(prefix+"/frozen", sampleParts(&frozen))
	if err := saved.Read(parts); err != nil || !e.Adapt {
		return err
	}
	if dim := e.Space.Dim(); len(frozen.X) != dim*frozen.Len() || len(frozen.Weights) != frozen.Len() || len(e.start.X) != dim*e.start.Len() {
		return checkpoint.ErrDamaged
	}
	e.archive.Points = frozen.Clone()
	switch old.Verdict.Trouble {
	case format1Runaway:
		e.Findings.Flaw = search.Flaw{Kind: search.Improper, Axes: old.Verdict.Axes}
	case format1Unidentified:
		e.Findings.Flaw = search.Flaw{Kind: search.Unidentified, Axes: old.Verdict.Axes}
	}
	if old.Phase != format1Sampling || frozen.Len() == 0 {
		if e.start.Len() > 0 {
			e.Phase, e.start = Descending, e.start.Clone()
			e.archive.X, e.archive.F = append(e.archive.X, e.start.X...), append(e.archive.F, e.start.F...)
		}
		return nil
	}
	e.Phase, e.Modes, e.Record = Sampling, search.Peaks{search.Summarize(frozen, e.Space)}, math.MaxFloat64
	e.sample, e.draws, e.Settled.Stages, e.Findings.Peaks = frozen, frozen, 1, e.Modes
	e.Relearned = maxRelearned
	if old.Verdict.Trouble == format1Unsettled {
		e.Settled.Stages, e.Settled.Moving = maxStages, old.Verdict.Axes
	}
	if old.Verdict.Trouble == format1Uncharted {
		e.Findings.Crowded, e.Findings.Rugged = true, old.Verdict.Axes
	}
	return nil
}
