// Package textfile reads users' text files in the encodings that editors and
// spreadsheets save them in.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/cenlmc/cenlmc/internal/base/sysmem"
)

// ReadBytes returns the content of a file, and refuses one of over limit bytes.
func ReadBytes(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := ReadFile(file, file, limit)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return raw, nil
}

// ReadFile reads all of file through r. It refuses more than limit bytes, and
// without reading them if the file's size is known.
func ReadFile(file *os.File, r io.Reader, limit int64) ([]byte, error) {
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge(limit)
	}
	raw, err := ReadAll(io.LimitReader(r, limit+1))
	if int64(len(raw)) > limit {
		return nil, tooLarge(limit)
	}
	return raw, err
}

// parsed is about how many bytes of memory one byte of a file takes, by the time that it is numbers.
const parsed = 4

// ReadAll is io.ReadAll that refuses content whose reading would not fit in memory.
func ReadAll(r io.Reader) ([]byte, error) {
	var content bytes.Buffer
	for step := int64(1 << 20); ; step = int64(content.Len()) {
		n, err := content.ReadFrom(io.LimitReader(r, step))
		if n < step || err != nil {
			return content.Bytes(), err
		}
		if err := sysmem.Check(2*parsed*float64(content.Len()), "save only the rows and columns that are used"); err != nil {
			return nil, err
		}
	}
}

func tooLarge(limit int64) error {
	return fmt.Errorf("it is larger than the limit of %s", humanize.IBytes(uint64(limit)))
}

// Decode returns raw as UTF-8 with LF line ends and no byte-order mark. It takes
// UTF-8, UTF-16 and UTF-32, and reads any other byte as Windows-1252.
func Decode(raw []byte) (string, error) {
	for _, format := range binaryFormats {
		if bytes.HasPrefix(raw, []byte(format.magic)) {
			return "", errors.New("this is " + format.name + ", not text")
		}
	}
	if wide := wideEncoding(raw); wide != nil {
		var err error
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", err
		}
	}
	if len(raw) > 262 && string(raw[257:262]) == "ustar" && raw[256] == 0 {
		return "", errors.New("this is a tar archive, not text")
	}
	if looksBinary(raw) {
		return "", errors.New("this is a binary file, not text")
	}
	text := strings.TrimLeft(mendLegacy(raw), "\ufeff")
	return withoutFence(strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")), nil
}

// withoutFence blanks the Markdown fence around a text that was copied with one.
func withoutFence(text string) string {
	if end := strings.IndexByte(text, '\n'); end >= 0 && strings.HasPrefix(text, "```") {
		return strings.TrimSuffix(strings.TrimRight(text[end:], " \n"), "```")
	}
	return text
}

var binaryFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a zip archive (as .xlsx, .ods and .npz are)"},
	{"\xd0\xcf\x11\xe0", "an old (.xls) or encrypted Excel workbook"},
	{"\x1f\x8b", "a gzip archive"},
	{"\x89HDF", "an HDF5 file"},
	{"MATLAB 5.0 MAT", "a MATLAB file"},
	{"MATLAB 7.3 MAT", "a MATLAB file"},
	{"SIMPLE  =", "a FITS file"},
	{"PAR1\x15", "a Parquet file"},
	{"ARROW1\x00", "a Feather file"},
	{"CDF\x01", "a NetCDF file"},
	{"CDF\x02", "a NetCDF file"},
	{"X\n\x00\x00", "an R data file"},
	{"RDX3\n", "an R data file"},
	{"RDX2\n", "an R data file"},
	{"\x80\x04\x95", "a Python pickle"},
	{"\x80\x05\x95", "a Python pickle"},
	{"\xfd7zXZ", "an xz archive"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive"},
	{"\x93NUMPY", "a NumPy array"},
}

// looksBinary allows the few control characters that exports leave in text, and
// any number of NULs, which pad fixed-width fields.
func looksBinary(raw []byte) bool {
	controls := 0
	for _, b := range raw[:min(len(raw), 4096)] {
		if b > 0 && b < '\t' {
			controls++
		}
	}
	return controls > 16
}

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark, and UTF-16
// without one by its zero bytes. It returns nil for anything else.
func wideEncoding(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(raw) >= 4 && raw[1] == 0 && raw[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(raw) >= 4 && raw[0] == 0 && raw[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mendLegacy keeps what is valid UTF-8, and reads the rest as Windows-1252.
func mendLegacy(raw []byte) string {
	if utf8.Valid(raw) {
		return string(raw)
	}
	var text strings.Builder
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String()
}

// Quote returns a user's text in quotes for a message, shortened if it is long.
func Quote(text string) string {
	const most = 80
	if utf8.RuneCountInString(text) > most {
		return fmt.Sprintf("%.*q…", most, text)
	}
	return fmt.Sprintf("%q", text)
}
