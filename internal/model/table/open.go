package table

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// contents is what a file holds: sheets, or else arrays.
type contents struct {
	sheets []sheet
	arrays arrays
}

// maxWrappers is how many times a file may have been compressed.
const maxWrappers = 2

// open recognises a file by its content, whatever its name.
func open(raw []byte) (c contents, err error) {
	for range maxWrappers + 1 {
		starts := func(magic string) bool { return bytes.HasPrefix(raw, []byte(magic)) }
		switch {
		case starts("\x1f\x8b"):
			raw, err = unpack(gzip.NewReader(bytes.NewReader(raw)))
		case starts("BZh") && len(raw) > 10 && string(raw[4:10]) == "1AY&SY":
			raw, err = unpack(bzip2.NewReader(bytes.NewReader(raw)), nil)
		case starts("PK\x03\x04"):
			if c, raw, err = openZip(raw); raw == nil {
				return c, err
			}
		case starts(npyMagic):
			c.arrays, err = openNPY(bytes.NewReader(raw))
			return c, err
		default:
			return openText(raw)
		}
		if err != nil {
			return c, err
		}
	}
	return c, errors.New("the file is compressed several times over; unpack it")
}

func openText(raw []byte) (c contents, err error) {
	text, err := textfile.Decode(raw)
	switch {
	case err != nil:
		return c, fmt.Errorf("%w; save the data as CSV, .xlsx, .npz or JSON", err)
	case strings.TrimSpace(text) == "":
		err = errors.New("the file is empty; see whether the program that wrote it failed")
	case looksLikeJSON(text):
		c.arrays, err = openJSON(text)
	default:
		c.sheets = []sheet{textSheet(text)}
	}
	return c, err
}

func unpack(r io.Reader, err error) (raw []byte, _ error) {
	if err == nil {
		raw, err = textfile.ReadAll(io.LimitReader(r, MaxBytes+1))
	}
	switch {
	case errors.Is(err, inputerr.ErrInput):
		return nil, err
	case err != nil:
		return nil, damaged(err)
	case len(raw) > MaxBytes:
		return nil, errUnpacked
	}
	return raw, nil
}

var errUnpacked = fmt.Errorf("unpacked, it is larger than the limit of %s; save only the columns that are used", humanize.IBytes(MaxBytes))

func damaged(err error) error {
	return fmt.Errorf("the archive (gzip, zip, .npz or .xlsx) is damaged or cut short: %w; copy or save it again", err)
}

// openZip opens a workbook or a .npz. Of any other archive it returns the only file.
func openZip(raw []byte) (c contents, only []byte, err error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to a path
		return c, nil, damaged(err)
	}
	var files []*zip.File
	var names []string
	size := uint64(0) // which archive/zip holds each file to
	for _, f := range archive.File {
		if !f.FileInfo().IsDir() && !strings.HasPrefix(f.Name, "__MACOSX/") {
			files, names, size = append(files, f), append(names, plain(f.Name)), size+min(f.UncompressedSize64, MaxBytes+1)
		}
	}
	switch {
	case size > MaxBytes:
		err = errUnpacked
	case slices.Contains(names, "xl/workbook.bin"), slices.Contains(names, "mimetype"):
		err = errors.New("this is a .xlsb or .ods workbook; save it as .xlsx or CSV")
	case slices.Contains(names, "[Content_Types].xml"):
		c.sheets, err = openWorkbook(raw, files)
	case len(files) > 0 && every(names, func(name string) bool { return path.Ext(name) == ".npy" }):
		c.arrays = openNPZ(files)
	case len(files) == 1:
		only, err = unpack(files[0].Open())
	default:
		err = fmt.Errorf("the archive holds %d files (%s); unpack it, and name one", len(files), suggest.List(names))
	}
	return c, only, err
}
