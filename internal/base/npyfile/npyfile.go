// Package npyfile streams float64 arrays in NumPy's .npy format. Its header has
// a fixed size, so an array can grow along its first axis in place, which the
// whole-array libraries cannot do.
package npyfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// HeaderSize is the offset of the first value.
const HeaderSize = 128

// blockSize is the number of values converted at a time.
const blockSize = 1 << 13

// Header returns the header of an array with at most three axes.
func Header(shape ...int) []byte {
	var sizes strings.Builder
	for _, size := range shape {
		fmt.Fprintf(&sizes, "%d, ", size)
	}
	dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", strings.TrimSuffix(sizes.String(), " "))
	const prefix = 10
	return fmt.Appendf([]byte("\x93NUMPY\x01\x00"), "%c\x00%-*s\n", HeaderSize-prefix, HeaderSize-prefix-1, dict)
}

// ReadHeader reads what Header wrote, and returns the shape.
func ReadHeader(r io.Reader) ([]int, error) {
	header := make([]byte, HeaderSize)
	if _, err := io.ReadFull(r, header); err != nil {
		return nil, fmt.Errorf("the header is cut short: %w", err)
	}
	if !bytes.HasPrefix(header, Header()[:len("\x93NUMPY....{'descr': '<f8', 'fortran_order': False, 'shape': (")]) {
		return nil, errors.New("the header is not that of an array written by cenlmc")
	}
	parsed, err := npy.NewReader(bytes.NewReader(header))
	if err != nil {
		return nil, err
	}
	return parsed.Header.Descr.Shape, nil
}

// Write writes values with no header.
func Write(w io.Writer, values []float64) error {
	block := make([]byte, 8*min(len(values), blockSize))
	for len(values) > 0 {
		n := min(len(values), blockSize)
		for i, v := range values[:n] {
			binary.LittleEndian.PutUint64(block[8*i:], math.Float64bits(v))
		}
		if _, err := w.Write(block[:8*n]); err != nil {
			return err
		}
		values = values[n:]
	}
	return nil
}

// Read fills dst with what Write wrote.
func Read(r io.Reader, dst []float64) error {
	block := make([]byte, 8*min(len(dst), blockSize))
	for len(dst) > 0 {
		n := min(len(dst), blockSize)
		if _, err := io.ReadFull(r, block[:8*n]); err != nil {
			return err
		}
		for i := range n {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(block[8*i:]))
		}
		dst = dst[n:]
	}
	return nil
}
