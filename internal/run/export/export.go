// Package export writes the draws of a run as CSV or Zarr, in bounded memory.
package export

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// The formats.
const (
	CSV  = "csv"
	Zarr = "zarr"
)

// Run is a run folder, open for export as of its last checkpoint.
type Run struct {
	Record *runfolder.Record
	// Notes says, after an export, which names had to change.
	Notes []string

	names                   []string         // of the parameters, and then of the derived values
	draws, logProb, derived *runfolder.Array // the last may be nil
	blockSize               int              // about how many values are read at a time
}

// Open opens the run in dir, which must have a draw. The caller must Close it.
func Open(dir string) (*Run, error) {
	rec, err := runfolder.ReadRecord(dir)
	if err != nil {
		return nil, err
	}
	if rec.Draws == 0 {
		return nil, inputerr.Errorf("%s has no draws to export: it has made %d steps and kept none. Let it run on, or resume it", dir, rec.Steps)
	}
	r := &Run{Record: rec, names: slices.Concat(rec.Names, rec.DerivedNames), blockSize: 1 << 22}
	if r.draws, err = runfolder.OpenArray(dir, runfolder.DrawsFile, rec); err == nil {
		r.logProb, err = runfolder.OpenArray(dir, runfolder.LogProbFile, rec)
	}
	if err == nil && len(rec.DerivedNames) > 0 {
		r.derived, err = runfolder.OpenArray(dir, runfolder.DerivedFile, rec)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Close closes the run's files.
func (r *Run) Close() (err error) {
	for _, array := range []*runfolder.Array{r.draws, r.logProb, r.derived} {
		if array != nil {
			err = errors.Join(err, array.Close())
		}
	}
	return err
}

// CheckFormat refuses an unknown format.
func CheckFormat(format string) error {
	if format != CSV && format != Zarr {
		return inputerr.Errorf("unknown format %q%s", format, suggest.Hint(format, []string{CSV, Zarr}))
	}
	return nil
}

// Write exports to path, which appears only when it is whole. With force it
// replaces an earlier export there.
func (r *Run) Write(ctx context.Context, format, path string, force bool) error {
	path = filepath.Clean(path)
	if err := errors.Join(CheckFormat(format), checkFree(format, path, force)); err != nil {
		return err
	}
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	var scratch string
	if err == nil {
		scratch, err = os.MkdirTemp(filepath.Dir(path), ".export-")
	}
	if err != nil {
		return inputerr.Errorf("cannot write %s: %w", path, err)
	}
	defer os.RemoveAll(scratch)

	fresh, old := filepath.Join(scratch, "new"), filepath.Join(scratch, "old")
	if format == Zarr {
		err = r.writeZarr(ctx, fresh)
	} else {
		err = create(fresh, func(w io.Writer) error { return r.WriteCSV(ctx, w) })
	}
	if err != nil {
		return err
	}
	if err := checkFree(format, path, force); err != nil { // time has passed
		return err
	}
	if format == Zarr && force { // a folder cannot be renamed over another
		if err := os.Rename(path, old); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.Rename(fresh, path)
}

// checkFree refuses a path that exists, unless force is set and it could be an export.
func checkFree(format, path string, force bool) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil // if it is not simply missing, writing will say why
	}
	_, groupErr := os.Stat(filepath.Join(path, groupFile))
	_, recordErr := os.Stat(filepath.Join(filepath.Dir(path), runfolder.RecordFile))
	switch name := filepath.Base(path); {
	case recordErr == nil && !info.IsDir() && (name == runfolder.StepsFile || filepath.Ext(name) != ".csv"):
		return inputerr.Errorf("%s belongs to a run; choose another --out", path)
	case format == Zarr && groupErr != nil:
		return inputerr.Errorf("%s exists and is not a Zarr store, so it is never replaced; choose another --out", path)
	case format == CSV && !info.Mode().IsRegular():
		return inputerr.Errorf("%s exists and is not a plain file; choose another --out, or - for standard output", path)
	case !force:
		return inputerr.Errorf("%s already exists; add --force to replace it", path)
	}
	return nil
}

func create(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

// read fills logProb, and x with as many rows of a value for each name, from the given row of the draws on.
func (r *Run) read(x, logProb []float64, row int64) error {
	n, dim, derived := len(logProb), len(r.Record.Names), len(r.Record.DerivedNames)
	err := errors.Join(r.draws.ReadAt(x[:n*dim], row*int64(dim)), r.logProb.ReadAt(logProb, row))
	if err != nil || derived == 0 {
		return err
	}
	values := make([]float64, n*derived)
	err = r.derived.ReadAt(values, row*int64(derived))
	for i := n - 1; i >= 0; i-- { // from the back, to make room
		whole := num.Row(x, dim+derived, i)
		copy(whole, num.Row(x, dim, i))
		copy(whole[dim:], num.Row(values, derived, i))
	}
	return err
}
