package export

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"unicode/utf8"

	"github.com/cenlmc/cenlmc/internal/base/npyfile"
)

const groupFile = ".zgroup"

type object = map[string]any

// store writes an uncompressed Zarr v2 tree. After an error it does nothing.
type store struct {
	root     string
	metadata object
	err      error
}

func (s *store) write(key string, content func(io.Writer) error) {
	if s.err == nil {
		s.err = create(filepath.Join(s.root, key), content)
	}
}

func (s *store) describe(key string, value object) {
	s.metadata[key] = value
	s.write(key, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// folder makes a new folder in parent. If the name is taken, which on some file
// systems ignores case, underscores are added.
func (s *store) folder(parent, name string) string {
	for s.err == nil {
		if s.err = os.Mkdir(filepath.Join(s.root, parent, name), 0o777); !errors.Is(s.err, fs.ErrExist) {
			break
		}
		s.err, name = nil, name+"_"
	}
	return path.Join(parent, name)
}

func (s *store) group(name string, attributes object) {
	s.folder("", name)
	s.describe(path.Join(name, groupFile), object{"zarr_format": 2})
	s.describe(path.Join(name, ".zattrs"), attributes)
}

// array describes the array in a folder. Its attributes name its dimensions.
func (s *store) array(folder, dtype string, fill any, shape, chunks []int, attributes object) {
	s.describe(folder+"/.zarray", object{
		"zarr_format": 2, "shape": shape, "chunks": chunks, "dtype": dtype, "fill_value": fill,
		"order": "C", "compressor": nil, "filters": nil,
	})
	s.describe(folder+"/.zattrs", attributes)
}

func (s *store) chunk(key string, values []float64) {
	s.write(key, func(w io.Writer) error { return npyfile.Write(w, values) })
}

// coordinate adds a dimension whose size labels count from first, and returns its name.
func (s *store) coordinate(group, name string, first, size int) string {
	folder, length := s.folder(group, name), evenly(size, 1<<20)
	s.array(folder, "<i8", nil, []int{size}, []int{length}, object{"_ARRAY_DIMENSIONS": []string{path.Base(folder)}})
	for at := 0; at < size; at += length {
		s.write(folder+"/"+strconv.Itoa(at/length), func(w io.Writer) error {
			buffer := bufio.NewWriter(w)
			for i := range length {
				_, _ = buffer.Write(binary.LittleEndian.AppendUint64(buffer.AvailableBuffer(), uint64(first+at+i))) // Flush reports it
			}
			return buffer.Flush()
		})
	}
	return path.Base(folder)
}

// labels adds a dimension with these labels, as numbers if they count, and returns its name.
func (s *store) labels(group, name string, labels []string) string {
	if counting(labels) == len(labels) {
		first, _ := strconv.Atoi(labels[0]) // it counts
		return s.coordinate(group, name, first, len(labels))
	}
	width := 1
	for _, label := range labels {
		width = max(width, utf8.RuneCountInString(label))
	}
	text := make([]rune, width*len(labels))
	for i, label := range labels {
		copy(text[i*width:], []rune(label))
	}
	folder, shape := s.folder(group, name), []int{len(labels)}
	s.array(folder, "<U"+strconv.Itoa(width), nil, shape, shape, object{"_ARRAY_DIMENSIONS": []string{path.Base(folder)}})
	s.write(folder+"/0", func(w io.Writer) error { return binary.Write(w, binary.LittleEndian, text) })
	return path.Base(folder)
}

// finish writes the consolidated metadata.
func (s *store) finish() error {
	s.write(".zmetadata", func(w io.Writer) error {
		return json.NewEncoder(w).Encode(object{"zarr_consolidated_format": 1, "metadata": s.metadata})
	})
	return s.err
}

// evenly returns the length, at most limit, that cuts size into the fewest and
// most equal chunks. The last is stored at full length too.
func evenly(size, limit int) int {
	chunks := (size-1)/max(limit, 1) + 1
	return (size-1)/chunks + 1
}
