package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

func write(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func npyFile(dtype, fortran, shape string, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", dtype, fortran, shape)
	var order binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	file := bytes.NewBufferString(npyMagic + "\x01\x00" + string(rune(len(header))) + "\x00" + header)
	if err := binary.Write(file, order, values); err != nil {
		panic(err)
	}
	return file.String()
}

var goodInits = map[string]string{
	"bare":                 "1,2\n3,4\n5,6\n",
	"header":               "a,b[1]\n1,2\n3,4\n5,6",
	"reordered":            "chain,b.1,A\n0,2,1\n0,4,3\n0,6,5\n",
	"other names":          "p,q\n1,2\n3,4\n5,6\n",
	"row labels":           ",p,q\n0,1,2\n1,3,4\n2,5,6\n",
	"savetxt":              "# b[1] a\n2.0e+00 1.0e+00\n4.0e+00 3.0e+00\n6.0e+00 5.0e+00\n",
	"aligned":              "  1.0   2.0\n  3.0   4.0 \n  5.0   6.0\n",
	"title":                "Starting points\n\n1,2\n3,4\n5,6\n",
	"decimal commas":       "1,0;2,0\r\n3,0;4,0\r\n5,0;6,0\r\n",
	"savetxt with commas":  "# b[1] a\n2.0,1.0\n4.0,3.0\n6.0,5.0\n",
	"savetxt with a title": "# a start for the fit\n1 2\n3 4\n5 6\n",
	"CmdStan":              "# model = a\nlp__,accept_stat__,b.1,a\n# Adaptation terminated\n# 1, 2\n-1,1,2,1\n-1,1,4,3\n-1,1,6,5\n# \n#  Elapsed Time: 0.005 seconds\n",
	"our export":           "chain,draw,b[1],a,lp\n0,0,2,1,-1\n1,0,4,3,-1\n2,0,6,5,-1\n",
	"write.table":          "\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 3 4\n\"3\" 5 6\n",
	"pandas without names": ",0,1\n0,1.0,2.0\n1,3.0,4.0\n2,5.0,6.0\n",
	"index without header": "0,1.0,2.0\n1,3.0,4.0\n2,5.0,6.0\n",
	"JSON":                 `{"b": [[2], [4], [6]], "a": [1, 3, 5]}`,
	"gzip":                 gzipped("1 2\n3 4\n5 6\n"),
	"npz":                  zipped("p0.npy", npyFile("<f8", "False", "(3, 2)", []float64{1, 2, 3, 4, 5, 6})),
	"npz by name":          zipped("b.npy", npyFile("<i2", "False", "(3, 1)", []int16{2, 4, 6}), "a.npy", npyFile("<i2", "False", "(3,)", []int16{1, 3, 5})),
	"workbook":             workbook([][]any{{"b[1]", "a"}, {2, 1}, {4, 3}, {6, 5}}),
	"float64":              npyFile("<f8", "False", "(3, 2)", []float64{1, 2, 3, 4, 5, 6}),
	"big float32":          npyFile(">f4", "False", "(3, 2)", []float32{1, 2, 3, 4, 5, 6}),
	"Fortran int64":        npyFile("<i8", "True", "(3, 2)", []int64{1, 3, 5, 2, 4, 6}),
	"bytes":                npyFile("|u1", "False", "(3, 2)", []uint8{1, 2, 3, 4, 5, 6}),
}

func TestReadInit(t *testing.T) {
	for name, content := range goodInits {
		x, _, err := ReadInit(write(t, "start", content), []string{"a", "b[1]"})
		if err != nil || !slices.Equal(x, []float64{1, 2, 3, 4, 5, 6}) {
			t.Errorf("%s: got %v, %v", name, x, err)
		}
	}
}

func TestReadInitRefuses(t *testing.T) {
	whole := goodInits["float64"]
	for content, want := range map[string]string{
		"":                                       "empty",
		"0,1\n" + strings.Repeat("0.5,1.5\n", 8): "pandas",
		"0,1\n0.5,1.5\n2.5,3.5\n":                "pandas",
		"# the columns are b and a\n1 2\n3 4\n":  "in the order of row 1",
		"# b a lp\n1 2\n3 4\n":                   "the header has 3 names and rows have 2 cells",
		"lp__,theta\n1,2\n3,4\n":                 "the shape (2, 1)",
		"5,6,7\n1,2,3\n":                         "transpose",
		`{"a": [1, 2], "b": [1]}`:                "needs (2, 1)",
		"#DIV/0!,2\n3,4\n":                       "row 1, column 1",
		"a,b\n":                                  "no rows",
		"a,c\n1,2\n":                             `no column for the parameter "b"`,
		"a,b\n1,2\n3,\n":                         `row 3, column 2 ("b"): the cell is empty`,
		"nan,2\n3,4\n":                           `row 1, column 1: "nan" is not a finite number`,
		"1,2\n3,4,5\n6,7\n":                      "row 2 has 3 cells",
		whole[:len(whole)-1]:                     "truncated",
		whole[:30]:                               "header is damaged",
		npyFile("<f8", "False", "(99999999999, 2)", []float64{1}):     "truncated",
		npyFile("<f8", "False", "(1, 1, 1)", []float64{1}):            "shape [1 1 1]",
		npyFile("<c16", "False", "(1, 1)", []float64{1, 2}):           "type is <c16",
		npyFile("<f8", "False", "(1, 2)", []float64{1, math.Inf(-1)}): "row 1, column 2",
	} {
		_, _, err := ReadInit(write(t, "start", content), []string{"a", "b"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func FuzzInit(f *testing.F) {
	for _, content := range goodInits {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		c, err := open([]byte(content))
		if err != nil {
			return
		}
		x, reading, err := c.particles([]string{"a", "b[1]"})
		if err == nil && (len(x) == 0 || len(x) != 2*reading.Rows || num.FirstNonFinite(x) >= 0) {
			t.Errorf("got %v and %v", x, reading)
		}
	})
}
