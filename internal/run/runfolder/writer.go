package runfolder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/npyfile"
	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Writer runs a Sampler into its folder.
type Writer struct {
	Sampler *cenlmc.Sampler
	Record  *Record

	// DeviceNote says why auto did not take a GPU.
	DeviceNote string

	// Interval, if positive, is the time between checkpoints.
	Interval time.Duration
	// Spent is the time that checkpoints between steps have taken.
	Spent time.Duration

	dir            string
	madeDir        bool // by Create
	lock           *flock.Flock
	steps          *growing
	journal        journal
	arrays         map[string]*array
	lastOnly       bool // the one draw is the ensemble at the end
	draws, updates int  // in the files

	began          time.Time // as if the run had never stopped
	saves, records pace

	x, logProb, history, trace []float64
}

func newWriter(dir string, s *cenlmc.Sampler, rec *Record) *Writer {
	settings, now := s.Settings(), time.Now()
	dim := len(settings.Parameters)
	return &Writer{
		Sampler: s, Record: rec, dir: dir, journal: journal{dir: dir, syncs: pace{last: now}}, lastOnly: settings.Thin == 0,
		began: now.Add(-time.Duration(rec.Seconds * float64(time.Second))), saves: pace{last: now},
		history: make([]float64, min(settings.Particles, HistoryParticles)*dim), trace: make([]float64, TraceRows*dim),
	}
}

func (w *Writer) shapes(draws, updates int) map[string][]int {
	settings := w.Sampler.Settings()
	return shapes(settings.Particles, len(settings.Parameters), len(w.Sampler.DerivedNames()), draws, updates)
}

// openFiles opens the files that grow, cut to these counts.
func (w *Writer) openFiles(draws, updates int) error {
	path := filepath.Join(w.dir, StepsFile)
	size, err := stepsSize(path, updates)
	if err != nil {
		return err
	}
	if w.steps, err = openGrowing(path, size); err != nil {
		return err
	}
	w.arrays = map[string]*array{}
	for name, shape := range w.shapes(draws, updates) {
		path := filepath.Join(w.dir, name)
		// The first snapshot stays, because evaluating the start may have moved particles since.
		if name == SnapshotsFile && updates == 0 && checkArray(path, []int{1, shape[1], shape[2]}) == nil {
			shape[0] = 1
		}
		a, err := openArray(path, shape)
		if err != nil {
			return err
		}
		w.arrays[name] = a
	}
	if snapshots := w.arrays[SnapshotsFile]; snapshots.shape[0] == 0 {
		return snapshots.append(w.Sampler.Positions(w.history))
	}
	return nil
}

// files lists the files that grow.
func (w *Writer) files() (all []*growing) {
	if w.steps != nil {
		all = append(all, w.steps)
	}
	for _, a := range w.arrays {
		all = append(all, a.growing)
	}
	return all
}

func (w *Writer) closeFiles() {
	for _, g := range w.files() {
		_ = g.close() // all that counts was synced
	}
	w.journal.close()
	w.steps, w.arrays = nil, nil
}

func (w *Writer) release() {
	if w.closeFiles(); w.lock != nil {
		_ = w.lock.Unlock() // the end of the process would, too
	}
}

// Run steps until the run ends, fails or is cancelled, and leaves the folder
// ready to resume in every case. observe sees each update.
func (w *Writer) Run(ctx context.Context, observe func(cenlmc.StepInfo)) error {
	defer w.release()
	var diskErr error
	err := w.Sampler.Run(ctx, func(info cenlmc.StepInfo) error {
		observe(info)
		if diskErr = w.append(info); diskErr == nil {
			diskErr = w.commitIfDue()
		}
		return diskErr
	})
	if diskErr == nil {
		diskErr = w.finish(ctx, err)
	} else {
		err = nil
	}
	if diskErr != nil {
		err = errors.Join(err, fmt.Errorf("cannot write the run folder: %w", diskErr))
		w.abandon(err)
	}
	return err
}

// commitIfDue makes a checkpoint between two steps, if it is time. run.json has a
// slower pace of its own, because its summary can cost more than all the rest.
func (w *Writer) commitIfDue() (err error) {
	if !w.saves.due(w.Interval) || w.Sampler.Done() {
		return nil
	}
	began := time.Now()
	w.records.cost = max(w.records.cost, summaryCost(w.draws*len(w.logProb)*(len(w.Record.Names)+len(w.Record.DerivedNames))))
	if err = w.save(); err == nil && w.records.due(w.Interval) {
		err = w.writeRecord(Interrupted)
	}
	w.Spent += time.Since(began)
	return err
}

// append adds one update to the files.
func (w *Writer) append(info cenlmc.StepInfo) error {
	w.updates++
	traceRow(w.trace, w.Sampler.Positions(w.history))
	err := cmp.Or(writeStep(w.steps.buffer, info), w.arrays[TraceFile].append(w.trace))
	if snapshots := w.arrays[SnapshotsFile]; snapshots.shape[0] < snapshotsAfter(w.updates) {
		err = cmp.Or(err, snapshots.append(w.history))
	}
	if info.Restarted && err == nil {
		return w.dropDraws()
	}
	if info.Kept && !w.lastOnly {
		err = cmp.Or(err, w.appendDraw())
	}
	return err
}

func (w *Writer) appendDraw() error {
	w.x, w.logProb = w.Sampler.Positions(w.x), w.Sampler.LogDensities(w.logProb)
	return w.appendDraws(w.x, w.logProb)
}

// appendDraws adds any number of whole ensembles: the Sampler's own, or its approximation.
func (w *Writer) appendDraws(x, logProb []float64) (err error) {
	if len(logProb) == 0 {
		return nil
	}
	draws := len(logProb) / w.arrays[LogProbFile].shape[1]
	for name, values := range map[string][]float64{DrawsFile: x, LogProbFile: logProb, DerivedFile: w.Sampler.Derived()} {
		for i := 0; i < draws && len(values) > 0; i++ {
			err = cmp.Or(err, w.arrays[name].append(num.Row(values, len(values)/draws, i)))
		}
	}
	w.draws += draws
	return err
}

// dropDraws empties the files of draws, once neither checkpoint nor run.json counts any.
func (w *Writer) dropDraws() error {
	w.draws = 0
	err := cmp.Or(w.save(), w.commit(Interrupted))
	for _, name := range []string{DrawsFile, LogProbFile, DerivedFile} {
		if a := w.arrays[name]; a != nil && err == nil {
			err = a.empty()
		}
	}
	return err
}

// finish records how the run ended.
func (w *Writer) finish(ctx context.Context, runErr error) error {
	if w.lastOnly && w.updates > 0 {
		if err := w.appendDraw(); err != nil {
			return err
		}
	}
	if runErr == nil {
		if err := w.appendDraws(w.Sampler.Approximation()); err != nil {
			return err
		}
	}
	switch {
	case runErr == nil:
		return w.commit(Finished)
	case ctx.Err() != nil, errors.Is(runErr, context.Canceled):
		return w.commit(Interrupted)
	}
	w.Record.Error = runErr.Error()
	if err := w.commit(Failed); err != nil {
		return err
	}
	return replace(w.dir, LastFile, "", func(file io.Writer) error {
		_, err := file.Write(npyfile.Header(w.Record.Settings.Particles, len(w.Record.Names)))
		return cmp.Or(err, npyfile.Write(file, w.Sampler.Positions(w.x)))
	})
}

// commit makes a checkpoint and writes run.json. The order is what makes a kill
// harmless: the rows reach the disk before the checkpoint that counts them, and
// that before run.json.
func (w *Writer) commit(status string) error {
	if err := w.save(); err != nil {
		return err
	}
	defer syncNames(w.dir)
	return w.writeRecord(status)
}

func (w *Writer) save() error {
	defer w.saves.done(time.Now())
	err := w.steps.sync()
	for _, a := range w.arrays {
		err = cmp.Or(err, a.sync())
	}
	if err != nil {
		return err
	}
	defer syncNames(w.dir)
	// Without a checkpoint to take its place the previous one stays, and so must its journal.
	_, missing := os.Stat(filepath.Join(w.dir, checkpointFile))
	if err := replace(w.dir, checkpointFile, previousFile, w.Sampler.Save); err != nil || missing != nil {
		return err
	}
	return w.journal.rotate()
}

func (w *Writer) writeRecord(status string) error {
	defer w.records.done(time.Now())
	rec, result := w.Record, w.Sampler.Result()
	rec.describe(result)
	w.DeviceNote = result.DeviceNote
	rec.Status, rec.Draws, rec.Seconds = status, w.draws, time.Since(w.began).Round(time.Millisecond).Seconds()
	if status != Failed {
		rec.Error = ""
	}
	if status != Finished {
		rec.Stopped = ""
	}
	return replace(w.dir, RecordFile, "", rec.WriteJSON)
}

// abandon goes back to the last checkpoint after the disk has failed, which frees
// the room to say so in run.json. If that fails too, the run stays "interrupted".
func (w *Writer) abandon(cause error) {
	for _, g := range w.files() {
		_ = g.rewind()
	}
	if rec, err := ReadRecord(w.dir); err == nil {
		rec.Status, rec.Error = Failed, cause.Error()
		w.Record = rec
		_ = replace(w.dir, RecordFile, "", rec.WriteJSON)
	}
}
