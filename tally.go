package cenlmc

import "github.com/cenlmc/cenlmc/internal/density/eval"

// tally holds the totals of a run. It is a plain value, so a failed update can
// put it back, and its JSON is part of a checkpoint.
type tally struct {
	Given   bool   `json:"given"`   // the start came from Settings.Init
	Flat    string `json:"flat"`    // what is degenerate about that start
	Started bool   `json:"started"` // the start has been evaluated
	Redrawn int    `json:"redrawn"` // particles that did not start where first placed
	KnowsF  bool   `json:"knows_f"` // the current frame has f

	Updates int        `json:"updates"` // steps, and updates while adapting
	Steps   int        `json:"steps"`
	Draws   int        `json:"draws"`
	Stopped StopReason `json:"stopped"` // set by an adaptive method

	Evals       int64 `json:"evals"`        // of f, by the end of the last update
	WarmupEvals int64 `json:"warmup_evals"` // and by the end of the last one that adapted
	LastCost    int64 `json:"last_cost"`    // evaluations of f in the last update

	Exhausted eval.Budget `json:"exhausted,omitzero"` // the budget that the next update has run into

	// Sums over the updates after the first.
	Exact    int64 `json:"exact"`
	Ensemble int64 `json:"ensemble"`
	Isolated int64 `json:"isolated"`

	Acceptance float64 `json:"acceptance"` // summed over the steps
	MaxKick    float64 `json:"max_kick"`
	Distance   float64 `json:"distance"`

	forceTally
}

// forceTally is the part of the tally that the Langevin methods write themselves.
type forceTally struct {
	LowestF float64 `json:"lowest_f"`
	Steep   float64 `json:"steep"` // the share of the last exact gradients whose drift exceeded the noise

	Audit        auditTally `json:"audit"`
	CoupledEvals int64      `json:"coupled_evals"`
}

func (t *tally) add(info *StepInfo, evals int64) {
	if t.Updates++; t.Updates > 1 {
		t.Exact += int64(info.Exact)
		t.Ensemble += int64(info.Ensemble)
		t.Isolated += int64(info.Isolated)
	}
	if info.Restarted {
		t.Steps, t.Draws, t.Acceptance = 0, 0, 0
	}
	if info.Adapting {
		t.WarmupEvals = evals
	} else {
		t.Steps++
		t.Acceptance += info.Acceptance
	}
	if info.Kept {
		t.Draws++
	}
	t.Evals, t.LastCost, t.Exhausted = evals, evals-t.Evals, eval.Budget{}
	t.MaxKick, t.Distance = max(t.MaxKick, info.MaxKick), info.Distance
}

// gradientRatio is R_m. Before the paper's formula has a term, it is 1.
func (t *tally) gradientRatio() float64 {
	if t.Exact+t.Ensemble == 0 {
		return 1
	}
	return float64(t.Exact) / float64(t.Exact+t.Ensemble)
}
