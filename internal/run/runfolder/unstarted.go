package runfolder

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// A run that ends before its first update must not stand in the way of the next
// try. If its model failed, the folder stays, since resume can go on from there,
// and a new run may replace it. If it found no start, it is discarded.

// holdsNothing reports whether dir has a run that nobody is writing, with no
// update and no evaluation that resume could use.
func holdsNothing(dir string) bool {
	if rec, err := ReadRecord(dir); err != nil || !rec.empty() { // before the lock, which would create a file
		return false
	}
	l, err := lock(dir)
	if err != nil {
		return false
	}
	defer func() { _ = l.Unlock() }() // the end of the process would, too
	rec, err := ReadRecord(dir)
	if err != nil || !rec.empty() {
		return false
	}
	// After a kill run.json is behind the other files, and with no locks the run may still be going.
	if rec.Status == Interrupted && (!l.Locked() || has(dir, previousJournalFile)) {
		return false
	}
	steps, err := os.Stat(filepath.Join(dir, StepsFile))
	return err == nil && steps.Size() <= int64(len(stepsHeader)) && !has(dir, journalFile)
}

// empty reports whether the record counts no update and no evaluation.
func (rec *Record) empty() bool {
	return rec.Steps+rec.AdaptUpdates+rec.Draws == 0 && rec.DensityEvals+rec.GradientEvals == 0
}

func has(dir, name string) bool {
	_, err := os.Lstat(filepath.Join(dir, name))
	return !errors.Is(err, os.ErrNotExist)
}

// Discard follows a Run, after Create, that found no start. It removes the run's
// files, and the folder if Create made it and nothing else is in it. A run that
// has kept evaluations of a slow model stays.
func (w *Writer) Discard() error {
	slow := has(w.dir, journalFile) || has(w.dir, previousJournalFile)
	if w.updates > 0 || slow && !w.Record.empty() {
		return nil
	}
	l, err := lock(w.dir)
	if err != nil {
		return err
	}
	names := []string{RecordFile, StepsFile, LastFile, checkpointFile, previousFile, journalFile, previousJournalFile}
	err = remove(w.dir, slices.AppendSeq(names, maps.Keys(w.shapes(0, 0)))...)
	if err = errors.Join(err, l.Unlock(), remove(w.dir, lockFile)); err == nil && w.madeDir {
		_ = os.Remove(w.dir) // which fails, as it should, if there are other files
	}
	return err
}
