// Package runfolder writes, resumes and reads the folder that holds a run.
// docs/runs.md describes the format.
package runfolder

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/version"
	"github.com/cenlmc/cenlmc/internal/model"
)

// Format is the version of the folders that are written, and the newest that is read.
const Format = 1

// The files of a run.
const (
	RecordFile    = "run.json"
	StepsFile     = "steps.csv"
	DrawsFile     = "draws.npy"     // (draw, particle, parameter)
	LogProbFile   = "logp.npy"      // (draw, particle)
	DerivedFile   = "derived.npy"   // (draw, particle, derived value), if the model has any
	TraceFile     = "trace.npy"     // (update, TraceRows, parameter)
	SnapshotsFile = "snapshots.npy" // (snapshot, particle, parameter)
	LastFile      = "last.npy"      // (particle, parameter), after a failure
	ReportFile    = "report.html"

	checkpointFile      = "checkpoint.npz"
	previousFile        = "checkpoint-previous.npz"
	journalFile         = "journal.txt"
	previousJournalFile = "journal-previous.txt"
	lockFile            = "lock"
	partialFile         = "partial.tmp"
)

// The values of Record.Status. A run that is still going says Interrupted, which
// is what it is if it gets killed.
const (
	Finished    = "finished"
	Interrupted = "interrupted"
	Failed      = "failed"
)

// Record is run.json.
type Record struct {
	Format  int               `json:"format"`
	Status  string            `json:"status"`
	Stopped cenlmc.StopReason `json:"stopped,omitempty"`
	Error   string            `json:"error,omitempty"`

	Model    model.Source      `json:"model"`
	Digests  map[string]string `json:"digests,omitempty"`
	Read     []model.Reading   `json:"read,omitempty"`
	Settings cenlmc.Settings   `json:"settings"`
	Names    []string          `json:"names"`
	Device   string            `json:"device"`

	DerivedNames []string `json:"derived_names"`

	Steps        int     `json:"steps"`
	AdaptUpdates int     `json:"adapt_updates"`
	Draws        int     `json:"draws"`
	Seconds      float64 `json:"seconds"`

	DensityEvals  int64 `json:"density_evals"`
	GradientEvals int64 `json:"gradient_evals"`
	WarmupEvals   int64 `json:"warmup_evals"`
	AuditEvals    int64 `json:"audit_evals"`
	CoupledEvals  int64 `json:"coupled_evals"`
	NaNEvals      int64 `json:"nan_evals"`

	Exact              bool   `json:"exact"`
	ApproximationError Number `json:"approximation_error"`
	LogEvidence        Number `json:"log_evidence"`
	LogEvidenceError   Number `json:"log_evidence_error"`

	GradientRatio Number `json:"gradient_ratio"`
	Acceptance    Number `json:"acceptance"`
	AuditError    Number `json:"audit_error"`
	IsolatedShare Number `json:"isolated_share"`
	MaxKick       Number `json:"max_kick"`
	Distance      Number `json:"coupled_distance"`

	Warnings       []string          `json:"warnings"`
	WarningDetails []cenlmc.Warning  `json:"warning_details"`
	Summary        []Summary         `json:"summary"`
	DerivedSummary []Summary         `json:"derived_summary"`
	Modes          []Mode            `json:"modes"`
	Versions       map[string]string `json:"versions"`
}

// Summary is cenlmc.Summary as run.json holds it.
type Summary struct {
	Name    string `json:"name"`
	Mean    Number `json:"mean"`
	SD      Number `json:"sd"`
	Q05     Number `json:"q05"`
	Q50     Number `json:"q50"`
	Q95     Number `json:"q95"`
	MCSE    Number `json:"mcse"`
	ESSBulk Number `json:"ess_bulk"`
	ESSTail Number `json:"ess_tail"`
	RHat    Number `json:"r_hat"`
}

func summaries(all []cenlmc.Summary) (names []string, list []Summary) {
	names, list = []string{}, []Summary{}
	for _, s := range all {
		names, list = append(names, s.Name), append(list, Summary{
			s.Name, Number(s.Mean), Number(s.SD), Number(s.Q05), Number(s.Q50), Number(s.Q95),
			Number(s.MCSE), Number(s.ESSBulk), Number(s.ESSTail), Number(s.RHat),
		})
	}
	return names, list
}

// Mode is cenlmc.Mode as run.json holds it.
type Mode struct {
	Weight Number   `json:"weight"`
	Mean   []Number `json:"mean"`
	SD     []Number `json:"sd"`
}

func numbers(values []float64) (all []Number) {
	for _, v := range values {
		all = append(all, Number(v))
	}
	return all
}

// Number is a float64 that JSON holds as null when it is not finite.
type Number float64

// Known reports whether n is finite.
func (n Number) Known() bool { return num.Finite(float64(n)) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// describe copies a result into the record.
func (rec *Record) describe(r *cenlmc.Result) {
	rec.Format, rec.Stopped, rec.Settings, rec.Device = Format, r.Stopped, r.Settings, r.Device
	rec.Steps, rec.AdaptUpdates = r.Steps, r.AdaptUpdates
	rec.DensityEvals, rec.GradientEvals = r.DensityEvals, r.GradientEvals
	rec.AuditEvals, rec.CoupledEvals, rec.NaNEvals = r.AuditEvals, r.CoupledEvals, r.NaNEvals
	rec.GradientRatio, rec.Acceptance = Number(r.GradientRatio), Number(r.Acceptance)
	rec.AuditError, rec.IsolatedShare = Number(r.AuditError), Number(r.IsolatedShare)
	rec.MaxKick, rec.Distance = Number(r.MaxKick), Number(r.Distance)
	rec.Exact, rec.ApproximationError, rec.WarmupEvals = !r.Approximate, Number(r.ApproximationError), r.WarmupEvals
	rec.LogEvidence, rec.LogEvidenceError, rec.Modes = Number(r.LogEvidence), Number(r.LogEvidenceError), []Mode{}
	for _, m := range r.Modes {
		rec.Modes = append(rec.Modes, Mode{Number(m.Weight), numbers(m.Mean), numbers(m.SD)})
	}
	rec.Warnings = append([]string{}, r.Warnings...)
	rec.WarningDetails = append([]cenlmc.Warning{}, r.WarningDetails...)
	rec.Names, rec.Summary = summaries(r.Summary)
	rec.DerivedNames, rec.DerivedSummary = summaries(r.DerivedSummary)
	rec.Versions = map[string]string{
		"cenlmc": version.String(), "go": runtime.Version(), "platform": runtime.GOOS + "/" + runtime.GOARCH,
	}
}

// WriteJSON writes the record as run.json holds it.
func (rec *Record) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(rec)
}

// ReadRecord reads the run.json of the run in dir.
func ReadRecord(dir string) (*Record, error) {
	path := filepath.Join(dir, RecordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, inputerr.Errorf("%s is not a run folder: there is no %s", dir, path)
	} else if err != nil {
		return nil, inputerr.Errorf("%s is not a readable run folder: %w", dir, err)
	}
	// A newer format may not fit the Record, and the format is what to report.
	absent := Number(math.NaN()) // in a run.json that is older than these keys
	rec := Record{Exact: true, ApproximationError: absent, LogEvidence: absent, LogEvidenceError: absent}
	err = json.Unmarshal(text, &rec)
	var head struct{ Format int }
	switch {
	case json.Unmarshal(text, &head) == nil && head.Format > Format:
		return nil, inputerr.Errorf("%s has the newer format %d, and this version reads up to %d: upgrade cenlmc", path, head.Format, Format)
	case err != nil:
		return nil, inputerr.Errorf("%s is damaged: %w", path, err)
	case rec.Format < 1 || len(rec.Names) == 0 || len(rec.Summary) != len(rec.Names) || rec.Settings.Particles < 1,
		min(rec.Steps, rec.AdaptUpdates, rec.Draws) < 0, len(rec.DerivedSummary) != len(rec.DerivedNames),
		slices.ContainsFunc(rec.Modes, func(m Mode) bool { return len(m.Mean) != len(rec.Names) || len(m.SD) != len(rec.Names) }):
		return nil, inputerr.Errorf("%s is damaged, or was not written by cenlmc", path)
	}
	return &rec, nil
}
