package runfolder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model"
)

// CheckNew refuses a dir that is a file, or that has anything in it unless force
// is set or that is a run which never started. It reports whether dir exists.
func CheckNew(dir string, force bool) (exists bool, err error) {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, inputerr.Errorf("cannot use %s as the output folder: %w", dir, err)
	case len(entries) == 0 || force || holdsNothing(dir):
		return true, nil
	}
	if _, err := os.Stat(filepath.Join(dir, RecordFile)); err == nil {
		return true, inputerr.Errorf("a run already exists in %s: choose another --out, continue it with resume, or replace it with --force", dir)
	}
	return true, inputerr.Errorf("the output folder %s already exists and is not empty: choose another --out, or write into it with --force", dir)
}

// Create makes the folder of a run that has not begun, with its first checkpoint.
// With force it replaces a run that is there, and leaves other files alone.
func Create(dir string, force bool, s *cenlmc.Sampler, source model.Source, digests map[string]string, read ...model.Reading) (*Writer, error) {
	dir = filepath.Clean(dir)
	exists, err := CheckNew(dir, force)
	if err = cmp.Or(err, checkRoom(dir, s.Settings(), len(s.DerivedNames()))); err != nil {
		return nil, err
	}
	w := newWriter(dir, s, &Record{Model: source, Digests: digests, Read: read})
	if w.madeDir = !exists; exists {
		err = w.beginInPlace()
	} else {
		err = w.beginAside()
	}
	if err == nil {
		err = cmp.Or(w.openFiles(0, 0), s.Journal(nil, &w.journal))
	}
	if err != nil {
		w.release()
		if !errors.Is(err, inputerr.ErrInput) {
			err = inputerr.Errorf("cannot write the output folder %s: %w", dir, err)
		}
		return nil, err
	}
	return w, nil
}

// beginAside builds the folder under another name, so that it can be resumed
// from the moment that it appears.
func (w *Writer) beginAside() (err error) {
	dir := w.dir
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	aside, err := os.MkdirTemp(filepath.Dir(dir), ".cenlmc-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(aside)
	w.dir = filepath.Join(aside, "run") // MkdirTemp's own folder is private to the user
	if err := os.Mkdir(w.dir, 0o777); err != nil {
		return err
	}
	if err := errors.Join(w.begin(), os.WriteFile(filepath.Join(w.dir, lockFile), nil, 0o666)); err != nil {
		return err
	}
	if err := os.Rename(w.dir, dir); err != nil {
		return err
	}
	w.dir = dir
	w.lock, err = lock(dir)
	return err
}

func (w *Writer) beginInPlace() (err error) {
	if w.lock, err = lock(w.dir); err != nil {
		return err
	}
	if err := remove(w.dir, RecordFile, checkpointFile, previousFile, journalFile, previousJournalFile, SnapshotsFile, DerivedFile, LastFile, ReportFile); err != nil {
		return err
	}
	return w.begin()
}

// begin writes the files of a run with no update, and closes them.
func (w *Writer) begin() error {
	defer w.closeFiles()
	if err := os.WriteFile(filepath.Join(w.dir, StepsFile), []byte(stepsHeader), 0o666); err != nil {
		return err
	}
	if err := w.openFiles(0, 0); err != nil {
		return err
	}
	return w.commit(Interrupted)
}

// lock keeps other processes out of dir until this one unlocks it or dies.
func lock(dir string) (*flock.Flock, error) {
	l := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	switch locked, err := l.TryLock(); {
	case errors.Is(err, errors.ErrUnsupported): // some cluster file systems have no locks
		return l, nil
	case err != nil:
		return nil, inputerr.Errorf("cannot write the run folder %s: %w", dir, err)
	case !locked:
		return nil, inputerr.Errorf("%s is in use by another process: wait for that run to end, or stop it", dir)
	}
	return l, nil
}

// remove removes those of the named files that exist.
func remove(dir string, names ...string) error {
	for _, name := range names {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot remove the old %s: %w", name, err)
		}
	}
	return nil
}
