package table

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		must(0, flag.Set(name, value))
	}
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(must(io.WriteString(w, content)), w.Close())
	return b.String()
}

// zipped takes names and contents in turn.
func zipped(files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		must(io.WriteString(must(w.Create(files[i])), files[i+1]))
	}
	must(0, w.Close())
	return b.String()
}

// workbook shows every number without its decimals.
func workbook(sheets ...[][]any) string {
	book := excelize.NewFile()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		must(book.NewSheet(name))
		for j, cells := range rows {
			must(0, book.SetSheetRow(name, fmt.Sprint("A", j+1), &cells))
		}
		must(0, book.SetColStyle(name, "A:F", must(book.NewStyle(&excelize.Style{NumFmt: 3}))))
	}
	return must(book.WriteToBuffer()).String()
}

func npyWith(version byte, header string, values any) string {
	b := bytes.NewBufferString(npyMagic + string([]byte{version, 0}))
	var length any = uint32(len(header))
	if version == 1 {
		length = uint16(len(header))
	}
	must(0, binary.Write(b, binary.LittleEndian, length))
	b.WriteString(header)
	must(0, binary.Write(b, binary.LittleEndian, values))
	return b.String()
}

var (
	xyRows   = [][]any{{"Trial 3"}, {}, {"x", "y"}, {"m", "kg"}, {1.5, 2000.25}, {-3, "4", nil, "a side note"}, {0.125, 1234}}
	binaries = map[string]string{
		"gzip":                       gzipped("x,y\n" + lines("X,Y")),
		"zip":                        zipped("d.csv", "x,y\n"+lines("X,Y"), "__MACOSX/d.csv", ""),
		"workbook":                   workbook([][]any{{"About x and y"}}, xyRows),
		"workbook with # in a label": workbook([][]any{{"id", "x", "y"}, {"a", 1.5, 2000.25}, {"#2", -3, 4}, {"c", 0.125, 1234}}),
		"npz": zipped("x.npy", npyFile("<f2", "False", "(3,)", []uint16{0x3e00, 0xc200, 0x3000}),
			"y.npy", npyFile(">f4", "True", "(3, 1)", []float32{2000.25, 4, 1234}), "z.npy", npyFile("|O", "False", "()", []byte("pickle"))),
		"records": npyWith(1, "{'descr': [('y', '<f4'), ('id', '<U1'), ('x', '<f4')], 'fortran_order': False, 'shape': (3,), }",
			[]float32{2000.25, 0, 1.5, 4, 0, -3, 1234, 0, 0.125}),
	}
)

func TestBinaryFiles(t *testing.T) {
	for name, content := range binaries {
		data, err := parse(content, "x", "y")
		if diff := cmp.Diff(cleanXY, data.Arrays); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
		if _, err := parse(content[:len(content)-5], "x", "y"); err == nil || !strings.Contains(err.Error(), "again") {
			t.Errorf("%s, cut short: %v", name, err)
		}
	}
}

func TestEveryNPYHeader(t *testing.T) {
	want := Array{Values: []float64{1, 2, 3, 4, 5, 6}, Columns: 2}
	for _, header := range []string{
		"{'descr':'<f8','fortran_order':False,'shape':(3,2),}  \n",
		"{'shape': (3, 2), 'fortran_order': False, 'descr': '<f8', }\n",
		"{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}\n",
		`{"descr": "float64", "fortran_order": False, "shape": (3, 2, )}`,
		" {u'descr': u'd',\n\t'fortran_order' : False, # by rows\n 'shape': (3L, 2L)}\n",
	} {
		for version := byte(1); version <= 3; version++ {
			data, err := parse(npyWith(version, header, want.Values), "cov", "y")
			if diff := cmp.Diff(want, data.Arrays["cov"]); err != nil || diff != "" {
				t.Errorf("%q, version %d: %v\n%s", header, version, err, diff)
			}
		}
	}
}

func TestBinaryRefusals(t *testing.T) {
	var huge bytes.Buffer
	w := zip.NewWriter(&huge)
	must(must(w.CreateRaw(&zip.FileHeader{Name: "x.npy", UncompressedSize64: MaxBytes + 1})), w.Close())
	refusals := map[string]string{
		workbook(xyRows, xyRows):                                                    `"Sheet1" and "Sheet2" could both be meant`,
		workbook([][]any{{"x", "y"}, {1, nil}}):                                     `sheet "Sheet1", row 2, column 2 ("y"): the cell is empty`,
		workbook([][]any{{"x"}, {1.234}, {"150,5"}}):                                "could be 1.234 or 1234",
		zipped("[Content_Types].xml", "", "xl/worksheets/sheet1.xml", "<a><b></a>"): "damaged",
		zipped("a.csv", "", "b.csv", ""):                                            "holds 2 files",
		gzipped(gzipped(gzipped("x\n1\n"))):                                         "several times",
		huge.String():                                                               "limit of 256 MiB",
		npyFile("<f8", "False", "(1,)", []float64{1}):                               "has no name",
		"MATLAB 5.0 MAT-file":                                                       "MATLAB file, not text; save",
	}
	if !testing.Short() {
		refusals[strings.Repeat(gzipped(strings.Repeat("1", 1<<20)), MaxBytes>>20+1)] = "limit of 256 MiB"
	}
	for content, want := range refusals {
		if _, err := parse(content, "x", "y"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", content, err, want)
		}
	}
}
