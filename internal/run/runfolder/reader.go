package runfolder

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

// shapes returns the shape of each array of a run with these counts.
func shapes(particles, dim, derived, draws, updates int) map[string][]int {
	all := map[string][]int{
		DrawsFile:     {draws, particles, dim},
		LogProbFile:   {draws, particles},
		TraceFile:     {updates, TraceRows, dim},
		SnapshotsFile: {snapshotsAfter(updates), min(particles, HistoryParticles), dim},
	}
	if derived > 0 {
		all[DerivedFile] = []int{draws, particles, derived}
	}
	return all
}

// Array reads one of the arrays of a run, which may still be going.
type Array struct {
	Shape []int
	file  *os.File
}

// OpenArray opens DrawsFile, LogProbFile, TraceFile, SnapshotsFile or, if rec names
// derived values, DerivedFile. It has as many rows as rec counts, which may be none.
func OpenArray(dir, name string, rec *Record) (*Array, error) {
	shape := shapes(rec.Settings.Particles, len(rec.Names), len(rec.DerivedNames), rec.Draws, rec.AdaptUpdates+rec.Steps)[name]
	path := filepath.Join(dir, name)
	if err := checkArray(path, shape); err != nil {
		return nil, inputerr.Errorf("%w", err)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &Array{shape, file}, nil
}

// ReadAt fills dst with the values from the offset-th on, in row-major order.
func (a *Array) ReadAt(dst []float64, offset int64) error {
	from := npyfile.HeaderSize + 8*offset
	return npyfile.Read(io.NewSectionReader(a.file, from, arraySize(a.Shape)-from), dst)
}

// Close closes the file.
func (a *Array) Close() error { return a.file.Close() }

// checkArray checks that the file at path starts with an array of this shape.
func checkArray(path string, shape []int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	stored, err := npyfile.ReadHeader(file)
	size, seekErr := file.Seek(0, io.SeekEnd)
	switch err = errors.Join(err, seekErr); {
	case err != nil:
		return fmt.Errorf("%s is damaged: %w", path, err)
	case len(stored) != len(shape) || !slices.Equal(stored[1:], shape[1:]) || shape[0] < 0:
		return fmt.Errorf("%s has the shape %v, and should have %v", path, stored, shape)
	case size < arraySize(shape):
		return fmt.Errorf("%s is cut short: it has %d bytes, and should have %d", path, size, arraySize(shape))
	}
	return nil
}
