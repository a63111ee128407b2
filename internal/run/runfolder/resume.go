package runfolder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/target"
)

// Claim is a run folder that this process has locked and not yet changed.
type Claim struct {
	Record *Record
	dir    string
	lock   *flock.Flock
}

// Open locks the run in dir. The caller must Release it.
func Open(dir string) (*Claim, error) {
	if _, err := ReadRecord(dir); err != nil { // before the lock, which would create a file
		return nil, err
	}
	l, err := lock(dir)
	if err != nil {
		return nil, err
	}
	rec, err := ReadRecord(dir)
	if err != nil {
		return nil, errors.Join(err, l.Unlock())
	}
	return &Claim{rec, dir, l}, nil
}

// Release unlocks the folder.
func (c *Claim) Release() { _ = c.lock.Unlock() } // the end of the process would, too

// Resume restores the latest good checkpoint, and cuts the files back to it. t is
// m's target or one that stands for it, and change is as in cenlmc.Restore. A run
// that is refused has not been touched. The caller must close the Sampler.
func (c *Claim) Resume(ctx context.Context, m *model.Model, t target.Target, change func(*cenlmc.Settings), warn func(string)) (*Writer, error) {
	if err := m.CheckFiles(c.Record.Digests, c.Record.Settings.Parameters); err != nil {
		return nil, err
	}
	w, err := c.restore(checkpointFile, t, change)
	stale := []string{LastFile, partialFile}
	var broken brokenError
	if errors.As(err, &broken) {
		first := broken
		if w, err = c.restore(previousFile, t, change); errors.As(err, &broken) {
			if first.Error() == broken.Error() {
				return nil, inputerr.Errorf("%w", first)
			}
			return nil, inputerr.Errorf("%w; nor can the run go back to its previous checkpoint (%w)", first, broken)
		}
		if err == nil && !errors.Is(first, fs.ErrNotExist) { // which a kill between two renames explains
			warn(fmt.Sprintf("%v; continuing from the previous checkpoint, which gives the same result", first))
		}
		stale = append(stale, checkpointFile) // it must never become the previous one
	}
	if err != nil {
		return nil, err
	}
	// A run that has not been given one value has nothing that a change could spoil.
	logProb := w.Sampler.LogDensities(make([]float64, HistoryParticles))
	if w.updates > 0 || slices.ContainsFunc(logProb, func(v float64) bool { return !math.IsNaN(v) }) {
		if err := m.CheckValues(ctx, c.Record.Digests, w.Sampler.Positions(w.history), logProb, warn); err != nil {
			return nil, errors.Join(err, w.Sampler.Close())
		}
	}
	w.Record.Digests = m.Digests
	if !w.Sampler.Done() { // the page would show an earlier state
		stale = append(stale, ReportFile)
	}
	// run.json must stop counting draws before the files lose them.
	if err = remove(c.dir, stale...); err == nil {
		err = w.writeRecord(Interrupted)
	}
	if err == nil {
		err = w.openFiles(w.draws, w.updates)
	}
	if err != nil {
		w.closeFiles()
		return nil, errors.Join(fmt.Errorf("cannot write the run folder %s: %w", c.dir, err), w.Sampler.Close())
	}
	return w, nil
}

// brokenError says why one checkpoint cannot be used, where another might be.
type brokenError struct{ error }

func (e brokenError) Unwrap() error { return e.error }

func (c *Claim) restore(name string, t target.Target, change func(*cenlmc.Settings)) (*Writer, error) {
	path := filepath.Join(c.dir, name)
	file, err := os.Open(path)
	if err != nil {
		return nil, brokenError{err}
	}
	defer file.Close()
	s, err := cenlmc.Restore(t, file, change)
	if errors.Is(err, checkpoint.ErrDamaged) {
		return nil, brokenError{fmt.Errorf("%s: %w", path, err)}
	} else if err != nil {
		return nil, err
	}
	w := newWriter(c.dir, s, c.Record)
	r := s.Result()
	if now, was := r.Settings, c.Record.Settings; now.Seed != was.Seed || now.Method != was.Method || !slices.Equal(s.Names(), c.Record.Names) {
		return nil, errors.Join(brokenError{fmt.Errorf("%s is from another run than %s", path, RecordFile)}, s.Close())
	}
	if w.updates = r.AdaptUpdates + r.Steps; !w.lastOnly {
		w.draws = r.KeptSteps
	}
	_, err = stepsSize(filepath.Join(c.dir, StepsFile), w.updates)
	for name, shape := range w.shapes(w.draws, w.updates) {
		if shape[0] > 0 {
			err = errors.Join(err, checkArray(filepath.Join(c.dir, name), shape))
		}
	}
	if err != nil {
		return nil, errors.Join(brokenError{err}, s.Close())
	}
	if err := w.journal.replay(s, name); err != nil {
		return nil, errors.Join(inputerr.Errorf("%w", err), s.Close())
	}
	return w, nil
}
