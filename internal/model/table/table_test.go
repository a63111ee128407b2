package table

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

const clean = "x,größe,note\n1.5,2000.25,café\n-3,4,b\n0.125,1234,c\n"

func parse(content string, names ...string) (Data, error) {
	return Parse([]byte(content), Request{Names: names, Text: map[string]bool{"group": true}, Stem: "cov"})
}

func encode(e encoding.Encoding, text string) string {
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return encoded
}

var asSaved = map[string]string{
	"clean":               clean,
	"byte-order mark":     "\ufeff" + clean,
	"UTF-16":              encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(clean, ",", "\t")),
	"UTF-16 with no mark": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
	"Windows-1252":        encode(charmap.Windows1252, clean),
	"CRLF":                strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
	"semicolons":          strings.ReplaceAll(clean, ",", ";"),
	"spaces":              strings.ReplaceAll(clean, ",", "   "),
	"title":               "Survey of x, 2024,,\nx,in metres\nRows:,3\n\n" + clean,
	"Markdown fence":      "```csv\n" + clean + "```\n",
	"category total":      strings.ReplaceAll(clean, ",c\n", ",total\n"),
	"sep line":            "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
	"blank rows":          strings.ReplaceAll(clean, "\n", "\n\n  \n,,\n"),
	"decimal commas":      "x;größe;note\n1,5;2.000,25;a, b\n-3;4;b\n0,125;1.234;c\n",
	"quoted commas":       "x,größe\n\"1,5\",\"2 000,25\"\n−3,4\n\"0,125\",\"1,234e3\"\n",
	"thousands":           "x,größe\n1.5,\"2,000.25\"\n-3,4\n.125,\"1,234\"\n",
	"loose names":         " X , Gro\u0308ße ,\n1.5 , 2000.25,\n-3, 4,\n0.125, 1234,\n",
	"awkward text":        "note,x,größe\n\"two\nlines\",1.5,2000.25\n5\" pipe,-3,4\n,0.125,1234\n",
	"notes left off":      "x,größe,note\n1.5,2000.25\n-3,4,b\n0.125,1234\n",
	"empty first cells":   "note\tx\tgröße\n\t1.5\t2000.25\n\t-3\t4\nc\t0.125\t1234\n",
	"JSON":                `{"N": 3, "x": [1.5, -3, 0.125], "größe": [2000.25, "4", 1234], "other": [NaN, null, {"x": "inf"}]}`,
	"JSON records":        `[{"x": 1.5, "größe": 2000.25}, {"größe": 4, "x": -3, "note": "b"}, {"x": 0.125, "größe": 1234}]`,
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := map[string]Array{"x": {Values: []float64{1.5, -3, 0.125}}, "größe": {Values: []float64{2000.25, 4, 1234}}}
	for name, content := range asSaved {
		data, err := parse(content, "größe", "x", "absent")
		if diff := cmp.Diff(want, data.Arrays); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestOneColumn(t *testing.T) {
	for content, want := range map[string]Array{
		"y\n1,5\n2,25\n":                {Values: []float64{1.5, 2.25}},
		"y\n1.234\n2\n":                 {Values: []float64{1.234, 2}},
		"y\tz\n1,234\t0,5\n":            {Values: []float64{1.234}},
		"y;z\n1,234;a\n":                {Values: []float64{1.234}},
		"y;z\n1.234;a\n":                {Values: []float64{1.234}},
		"Y,y\n1,TRUE\n2,false\n":        {Values: []float64{1, 0}},
		"# y z\n1 2\n3 4\n":             {Values: []float64{1, 3}},
		`{"y": 7}`:                      {Values: []float64{7}},
		`{"y": [[1, 2, 3], [4, 5, 6]]}`: {Values: []float64{1, 2, 3, 4, 5, 6}, Columns: 3},
	} {
		data, err := parse(content, "y")
		if diff := cmp.Diff(want, data.Arrays["y"]); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", content, err, diff)
		}
	}
}

func TestNamesForSuggestions(t *testing.T) {
	data, err := parse("The mom_qi survey\n\nMom IQ;Mass (kg);note\n1;2;a\n3;4;b\n", "mom_qi")
	if want := []string{"Mom_IQ", "Mass_kg", "note"}; err != nil || !slices.Equal(data.Names, want) {
		t.Errorf("got %v, %v", data.Names, err)
	}
}

var refused = map[string]string{
	"":                               "empty",
	"x,y\n":                          "no rows",
	"1,2\n3,4\n":                     "names the columns",
	"Title\n\nx,y\n1,2\n3,\n":        `row 5, column 2 ("y"): the cell is empty`,
	"y\n1\n\"\"\n2\n":                "row 3, column 1",
	"x,y\n1,n/a\n3,4\n":              `row 2, column 2 ("y"): "n/a" is not`,
	"x,y\n1,NaN\n":                   "not a finite number",
	"x,y\n1,1e999\n":                 "not a finite number",
	"x,y\n1,0x10\n":                  "not a finite number",
	"x,y\nleft,top\n1,2\n":           `row 2, column 1 ("x"): "left" is not a finite number; if the row holds units`,
	"x,y\n1,2\nx,y\n3,4\n":           "row 3",
	"x,y\n1,5,2,5\n":                 "the header has 2 names and rows have 4 cells",
	"x,y,z\n1,2,3\n4,6\n":            "row 3 has 2 cells",
	"x,y,y\n1,2,3\n":                 "columns 2 and 3 are both",
	"x,y\n1,\"1,234\"\n":             "could be 1234 or 1.234",
	"x;y\n1;1.234\n2;987\n":          "could be 1.234 or 1234",
	"x,y,n\n1,2,\"a\n3,4,b\n5,6,c\n": "row 2: a quote is not closed",
	"n,x\na,1\nb,2\nTotal:,3\n":      `row 4 is labelled "total"`,
	"// saved\n{\"x\": 1}":           "line 1 is not valid JSON",
	"PK\x03\x04":                     ".xlsx",
	"{\n\"x\": [1,]}":                "line 2 is not valid JSON",
	`{"x": [1, null]}`:               `key "x": element 2: "null" is not`,
	`{"x": [1, NaN]}`:                "element 2",
	`{"x": []}`:                      "empty",
	`{"x": 1, "x": 2}`:               "both named",
	`{"x": [[1, 2], [3]]}`:           "row 2: it has 1 numbers",
	`[{"x": 1}, {"y": 2}]`:           "record 2",
	`[{"z": 1}, {"x": 2}]`:           "not in record 1",
	`[1, 2]`:                         "no names",

	strings.Repeat("y\x01\x02\x03", 50): "binary",
	strings.Repeat("x,", MaxColumns+1):  "limit",
}

func TestRefusals(t *testing.T) {
	for content, want := range refused {
		if _, err := parse(content, "x", "y"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, files := range []map[string]string{asSaved, byScientists, binaries} {
		for _, content := range files {
			if len(content) < 1000 { // long ones slow the fuzzer
				f.Add([]byte(content))
			}
		}
	}
	for content := range twoReadings {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		data, err := parse(string(content), "x", "größe", "group")
		if err != nil {
			return
		}
		_ = data.Reading.String()
		for name, a := range data.Arrays {
			if len(a.Values) == 0 || num.FirstNonFinite(a.Values) >= 0 || len(a.Values)%max(a.Columns, 1) != 0 {
				t.Errorf("%s is %+v", name, a)
			}
		}
	})
}
