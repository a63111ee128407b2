package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/sysmem"
)

// openNPY returns the array, or the fields of an array of records. The one array
// is read from r when it is loaded.
func openNPY(r io.Reader) (arrays, error) {
	h, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	if fields, ok := h.descr.([]any); ok {
		return openRecords(r, h, fields)
	}
	return arrays{{load: func(mayBeText bool) (Array, error) { return h.read(r, mayBeText) }}}, nil
}

func openNPZ(files []*zip.File) (all arrays) {
	for _, f := range files {
		// A file with one array of records is a table.
		if len(files) == 1 {
			if raw, err := unpack(f.Open()); err == nil {
				if fields, err := openNPY(bytes.NewReader(raw)); err == nil && !fields.unnamed() {
					return fields
				}
			}
		}
		all = append(all, member{strings.TrimSuffix(f.Name, ".npy"), func(mayBeText bool) (Array, error) {
			raw, err := unpack(f.Open())
			if err != nil {
				return Array{}, err
			}
			r := bytes.NewReader(raw)
			h, err := readNPYHeader(r)
			if err != nil {
				return Array{}, err
			}
			return h.read(r, mayBeText)
		}})
	}
	return all
}

// read returns a scalar, a vector or a matrix in row order. One column is a vector.
func (h npyHeader) read(r io.Reader, mayBeText bool) (a Array, err error) {
	shape := slices.Concat(h.shape, []int{1, 1})
	rows, columns, t := shape[0], shape[1], parseType(h.descr)
	switch {
	case len(h.shape) > 2 || rows*columns == 0:
		return a, fmt.Errorf("the array has shape %v, and must be a vector or a matrix, such as (particles, parameters); "+
			"of a run's draws.npy, save draws[-1]", h.shape)
	case t.isText() && mayBeText && columns == 1:
		return readTexts(r, t, rows)
	case !t.isNumber():
		return a, t.refusal()
	case columns > 1:
		a.Columns = columns
	}
	a.Values = make([]float64, 0, min(rows*columns, 1<<20))
	var noRoom error
	readErr := eachElementOf(r, t.size, rows*columns, func(b []byte) {
		if len(a.Values) == cap(a.Values) && noRoom == nil { // the file has proved large, so its header is believed
			if noRoom = sysmem.Check(8*float64(rows*columns)*float64(1+num.OneIf(h.fortran)), "save a smaller array"); noRoom == nil {
				a.Values = slices.Grow(a.Values, rows*columns-len(a.Values))
			}
		}
		if noRoom == nil {
			a.Values = append(a.Values, t.number(b))
		}
	})
	if err := cmp.Or(noRoom, readErr); err != nil {
		return Array{}, err
	}
	if h.fortran {
		for k, v := range slices.Clone(a.Values) {
			a.Values[k%rows*columns+k/rows] = v
		}
	}
	if k := num.FirstNonFinite(a.Values); k >= 0 {
		return Array{}, fmt.Errorf("row %d, column %d: %v is not a finite number; leave that row out", k/columns+1, k%columns+1, a.Values[k])
	}
	return a, nil
}

func readTexts(r io.Reader, t dtype, count int) (Array, error) {
	var cells []cell
	if err := eachElementOf(r, t.size, count, func(b []byte) { cells = append(cells, cell{len(cells) + 1, t.text(b)}) }); err != nil {
		return Array{}, err
	}
	a, at, err := readLabels(cells)
	if err != nil {
		err = fmt.Errorf("element %d: %w", at, err)
	}
	return a, err
}

// eachElementOf reads in blocks, so that memory follows the file and not its header.
func eachElementOf(r io.Reader, size, count int, visit func([]byte)) error {
	block := make([]byte, size*min(count, max(1, 1<<16/size)))
	for left := count; left > 0; left -= len(block) / size {
		block = block[:size*min(left, len(block)/size)]
		if _, err := io.ReadFull(r, block); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("the file is truncated: it ends before the %d elements that its header promises; copy or save it again", count)
		} else if err != nil {
			return err
		}
		for element := range slices.Chunk(block, size) {
			visit(element)
		}
	}
	return nil
}

// openRecords returns the fields of a structured array, each a (name, type) or a (name, type, shape).
func openRecords(r io.Reader, h npyHeader, fields []any) (all arrays, err error) {
	const mostBytes = 1 << 22 // of a record
	if len(h.shape) != 1 || h.shape[0] == 0 {
		return nil, fmt.Errorf("the records have shape %v, and must be a list; save them with ravel()", h.shape)
	}
	var records []byte
	size := 0
	for _, f := range fields {
		parts, _ := f.([]any)
		if len(parts) < 2 {
			return nil, errNotNPY
		}
		inner, _ := sizes(append(parts, []any{})[2])
		t, offset, length := parseType(parts[1]), size, append(inner, 1)[0]
		if t.size == 0 || len(inner) > 1 || length > mostBytes || size+t.size*length > mostBytes {
			return nil, fmt.Errorf("field %d: %w", len(all)+1, t.refusal())
		}
		size += t.size * length
		all = append(all, member{fmt.Sprint(parts[0]), func(mayBeText bool) (Array, error) {
			var column []byte
			for record := range slices.Chunk(records, size) {
				column = append(column, record[offset:][:t.size*length]...)
			}
			return npyHeader{descr: parts[1], shape: []int{h.shape[0], length}}.read(bytes.NewReader(column), mayBeText)
		}})
	}
	if size == 0 {
		return nil, errNotNPY
	}
	return all, eachElementOf(r, size, h.shape[0], func(b []byte) { records = append(records, b...) })
}
