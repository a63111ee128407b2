// Package checkpoint stores named parts as a zip archive that numpy.load opens,
// followed by the CRC-32 of all the bytes before it.
package checkpoint

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

// Format is the version that Write writes, and the newest that Open accepts.
const Format = 2

// The reasons for which Open refuses a checkpoint.
var (
	ErrDamaged = errors.New("the checkpoint is damaged")
	ErrNewer   = errors.New("the checkpoint has a newer format")
)

// Parts maps names to pointers, so that one list serves to save and to restore.
// A *[]float64 is stored as NAME.npy and may hold any value. Everything else is
// stored as NAME.json, which keeps every bit of a finite number and cannot hold
// NaN or infinity.
type Parts map[string]any

// Add adds the parts of a component, under prefix.
func (p Parts) Add(prefix string, more Parts) {
	for name, part := range more {
		p[prefix+"/"+name] = part
	}
}

// Write stores parts in w.
func Write(w io.Writer, parts Parts) error {
	sum := crc32.NewIEEE()
	archive := zip.NewWriter(io.MultiWriter(w, sum))
	if err := writePart(archive, "format", Format); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		if err := writePart(archive, name, parts[name]); err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	_, err := w.Write(sum.Sum(nil))
	return err
}

func fileName(name string, part any) string {
	if _, ok := part.(*[]float64); ok {
		return name + ".npy"
	}
	return name + ".json"
}

func writePart(archive *zip.Writer, name string, part any) error {
	w, err := archive.CreateHeader(&zip.FileHeader{Name: fileName(name, part), Method: zip.Store})
	if err != nil {
		return err
	}
	values, ok := part.(*[]float64)
	if !ok {
		return json.NewEncoder(w).Encode(part)
	}
	if _, err := w.Write(npyfile.Header(len(*values))); err != nil {
		return err
	}
	return npyfile.Write(w, *values)
}

// Reader is a checkpoint whose checksum and format are good.
type Reader struct {
	archive *zip.Reader
	format  int
}

// Open reads all of a checkpoint into memory, and checks it.
func Open(r io.Reader) (*Reader, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	size := len(data) - crc32.Size
	if size <= 0 || crc32.ChecksumIEEE(data[:size]) != binary.BigEndian.Uint32(data[size:]) {
		return nil, fmt.Errorf("%w: its checksum does not match", ErrDamaged)
	}
	archive, err := zip.NewReader(bytes.NewReader(data[:size]), int64(size))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	reader := &Reader{archive: archive}
	if err := reader.Read(Parts{"format": &reader.format}); err != nil {
		return nil, err
	}
	if reader.format > Format {
		return nil, fmt.Errorf("%w, %d, and this version reads up to %d: upgrade cenlmc", ErrNewer, reader.format, Format)
	}
	return reader, nil
}

// Format returns the version that the checkpoint was written in.
func (r *Reader) Format() int { return r.format }

// Read fills in parts. An array takes the stored length, in place if it has room.
func (r *Reader) Read(parts Parts) error {
	for name, part := range parts {
		if err := r.readPart(fileName(name, part), part); err != nil {
			return fmt.Errorf("%w: %s: %w", ErrDamaged, name, err)
		}
	}
	return nil
}

// ReadOptional is Read for parts that may be absent, which it leaves as they are.
func (r *Reader) ReadOptional(parts Parts) error {
	for name, part := range parts {
		if err := r.Read(Parts{name: part}); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (r *Reader) readPart(name string, part any) error {
	file, err := r.archive.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	values, ok := part.(*[]float64)
	if !ok {
		return json.NewDecoder(file).Decode(part)
	}
	shape, err := npyfile.ReadHeader(file)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if len(shape) != 1 || int64(shape[0]) != (info.Size()-npyfile.HeaderSize)/8 {
		return fmt.Errorf("shape %v does not fit %d bytes", shape, info.Size())
	}
	*values = slices.Grow((*values)[:0], shape[0])[:shape[0]]
	return npyfile.Read(file, *values)
}
