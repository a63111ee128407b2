package runfolder

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

// growing is a file that is appended to, and cut back to a checkpoint on resuming.
type growing struct {
	file   *os.File
	buffer *bufio.Writer
	synced int64 // the size at the last sync
}

// openGrowing opens path, creating it if need be, and cuts it to size bytes.
func openGrowing(path string, size int64) (*growing, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	g := &growing{file, bufio.NewWriterSize(file, 1<<16), size}
	if err := g.rewind(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return g, nil
}

// rewind drops what was written since the last sync.
func (g *growing) rewind() error {
	g.buffer.Reset(g.file)
	if err := g.file.Truncate(g.synced); err != nil {
		return err
	}
	_, err := g.file.Seek(g.synced, io.SeekStart)
	return err
}

// sync puts what was written on the disk.
func (g *growing) sync() error {
	if err := g.buffer.Flush(); err != nil {
		return err
	}
	size, err := g.file.Seek(0, io.SeekCurrent)
	if err != nil || size == g.synced {
		return err
	}
	if err := g.file.Sync(); err != nil {
		return err
	}
	g.synced = size
	return nil
}

func (g *growing) close() error { return g.file.Close() }

// array is a growing .npy file. Its header never counts a row that is not in the file.
type array struct {
	*growing
	shape []int
}

func arraySize(shape []int) int64 {
	size := int64(8)
	for _, n := range shape {
		size *= int64(n)
	}
	return npyfile.HeaderSize + size
}

// openArray opens path with the first shape[0] of its rows.
func openArray(path string, shape []int) (*array, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	_, err = file.Write(npyfile.Header(shape...))
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	g, err := openGrowing(path, arraySize(shape))
	return &array{g, shape}, err
}

func (a *array) append(row []float64) error {
	a.shape[0]++
	return npyfile.Write(a.buffer, row)
}

// empty drops every row.
func (a *array) empty() error {
	a.shape[0] = 0
	if err := a.sync(); err != nil {
		return err
	}
	a.synced = arraySize(a.shape)
	return a.rewind()
}

func (a *array) sync() error {
	if err := a.growing.sync(); err != nil {
		return err
	}
	_, err := a.file.WriteAt(npyfile.Header(a.shape...), 0)
	return err
}

// replace writes a file so that its name holds the old content or the new,
// whenever the process dies. If keepAs is not empty, the old content moves there.
func replace(dir, name, keepAs string, write func(io.Writer) error) error {
	partial, path := filepath.Join(dir, partialFile), filepath.Join(dir, name)
	g, err := openGrowing(partial, 0)
	if err != nil {
		return err
	}
	if err = write(g.buffer); err == nil {
		err = g.sync()
	}
	if err = errors.Join(err, g.close()); err != nil {
		_ = os.Remove(partial) // frees the space; the first error is the one to report
		return err
	}
	if keepAs != "" {
		if err := os.Rename(path, filepath.Join(dir, keepAs)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return os.Rename(partial, path)
}

// syncNames makes the renames in dir survive a power cut, where the system can.
func syncNames(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // Windows and some network file systems cannot
		_ = folder.Close()
	}
}
