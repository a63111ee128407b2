package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

var cleanXY = map[string]Array{"x": {Values: []float64{1.5, -3, 0.125}}, "y": {Values: []float64{2000.25, 4, 1234}}}

// lines writes the rows of cleanXY, with their number, from 1, for I.
func lines(format string) (text string) {
	for i, x := range cleanXY["x"].Values {
		text += strings.NewReplacer("I", fmt.Sprint(i+1), "X", fmt.Sprint(x), "Y", fmt.Sprint(cleanXY["y"].Values[i])).Replace(format) + "\n"
	}
	return text
}

var byScientists = map[string]string{
	"comments everywhere":     "# 5\" of x\nx,y\n# \"a\n" + lines("X,Y\n  # 1,2\n#3,4") + "# end",
	"a row commented out":     "id,x,y\n#C,9,999\n" + lines("A,X,Y") + "#D,9,999\n",
	"comments after rows":     "x y # names\n" + lines("X Y # fine, I"),
	"comments after CSV rows": "x,y\n" + lines("X,Y# fine, I"),
	"MATLAB's comments":       "% Model: y.mph\n% x     y (K)\n" + lines("X   Y\n%7 8"),
	"# in labels":             "note,x,y,more\n" + lines("run #I,X,Y,#I"),
	"# before every label":    "id,x,y\n" + lines("#I,X,Y"),
	"# in quotes":             "id,x,y\n\"#1\",1.5,2000.25\nb,-3,4\nc,0.125,1234\n",
	"# as a heading":          "#,x,y\n" + lines("I,X,Y"),
	"# and a tab":             "#\tx\ty\n" + lines("X\tY\t"),
	"savetxt, commas":         "# x y z\n" + lines("X,Y,1"),
	"savetxt, blanks":         "# x, y\n" + lines("X Y"),
	"savetxt, title, units":   "# y vs x\n# x y z\n# m kg s\n" + lines("X Y 1"),
	"savetxt, introduction":   "# Columns: t [s] x (m) y [erg / s]\n" + lines("I X Y"),
	"a list of columns":       "#  1 NUMBER  Running number\n#  2 X  position [pix]\n#  3 Y  position\n" + lines("I X Y"),
	"write.table":             "\"x\" \"y\" \"note\"\n" + lines(`"gI" X Y "a \"b\" c"`),
	"write.table, no quotes":  "x y z\n" + lines("I X Y 7"),
	"write.table, commas":     "\"x\",\"y\",\"z\"\n" + lines(`"I",X,Y,`),
	"write.table, empty note": "x\ty\tnote\n" + lines("I\tX\tY\t"),
	"write.table, blank note": "x y note\n" + lines("I X Y "),
	"write.csv":               "\"\",\"x\",\"y\"\n" + lines(`"I",X,Y`),
	"pandas, empty column":    "\tx\ty\tz\n" + lines("I\tX\tY\t"),
	"pandas, blanks":          " x y z\n" + lines("I0 X Y 7"),
	"pandas, columns":         `{"x": {"0": 1.5, "1": -3, "2": 0.125}, "y": {"0": 2000.25, "1": 4, "2": 1234}}`,
	"pandas, split":           `{"columns": ["y", "x"], "data": [[2000.25, 1.5], [4, -3], [1234, 0.125]]}`,
	"pandas, lines":           lines(`{"x": X, "y": Y}`),
	"a separator at the end":  "step\tx\ty\tz\n" + lines("I\tX\tY\t1\t"),
	"ECSV":                    "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: m}\n# - {name: y}\n# schema: astropy-2.0\nid x y\n" + lines(`"a b" X Y`),
	"IPAC":                    "\\k = 1\n|  id|     x|     y|\n|char|double|double|\n|null|  null|  null|\n" + lines("  A  X  Y"),
	"Fortran":                 "  x  y\n 1.5D+00 0.200025d4\n -3.Q0 4.0E+00\n 0.125D0 1.234D+03\n",
	"a logger":                "\"TOA5\",\"x\"\n\"T\",\"x\",\"y\"\n\"TS\",\"Volts\",\"Deg C\"\n\"\",\"Smp\",\"Avg\"\n" + lines(`"2024-01-0I 10:00",X,Y`),
	"an instrument":           "[2024-01-05] 5\" scope\nx,mm\ny,V\n" + strings.Repeat("gain,1\n", 400) + "[Data]\nx,y\nmm,counts/s\n" + lines("X,Y") + "End of data\n",
	"a long log":              strings.Repeat("# x is not y\n", 1000) + "# x y\n" + lines("X Y\n"+strings.Repeat("# y has not converged\n", 300)),
	"no notes at all":         "x\ty\tComment\n" + lines("X\tY"),
	"Markdown":                "| x | y |\n|---|--:|\n" + lines("| X | Y |"),
	"aligned, with spaces":    "Site name    x    y\n" + lines("New York I    X    Y"),
	"a heading of two lines":  "\"a\nb\",x,y\n" + lines("I,X,Y"),
}

func TestFilesAsScientistsSaveThem(t *testing.T) {
	for name, content := range byScientists {
		for _, wanted := range [][]string{{"x", "y"}, {"x"}, {"y"}} {
			data, err := parse(content, wanted...)
			for _, key := range wanted {
				if diff := cmp.Diff(cleanXY[key], data.Arrays[key]); err != nil || diff != "" {
					t.Errorf("%s, for %v: %v\n%s", name, wanted, err, diff)
				}
			}
		}
	}
}

func TestColumnsThatOnlyLookDoubtful(t *testing.T) {
	for content, want := range map[string][]float64{
		"y,refs\n15.234,1\n15.871,\"1,2\"\n":     {15.234, 15.871},
		"y,refs\n15.234,\"0,5\"\n15.871,\"1,2\"": {15.234, 15.871},
		"y\trefs\n15.234\t1\n16\t1,2\n":          {15.234, 16},
		"y,z\n\"1,234\",0.5\n987,1.5\n":          {1234, 987},
		"y\n1.500-100\n-0.25+101\n":              {1.5e-100, -0.25e101},
		"y\nnp.float64(1.5)\n":                   {1.5},
		"1.5\n2.5\n":                             {1.5, 2.5},
		"y\tnote\n1\t10\t\n2\t20\t\n":            {10, 20},
		"y\n1 100\n2 20\n":                       {100, 20},
		"# y data\n# x y\n1 2\n":                 {2},
		"# x y\n1 2\n# x y\n3 4\n":               {2, 4},
		"x y\n1 2\n# x y\n3 4\n":                 {2, 4},
		"# id y\ny 1\nnone 2\n":                  {1, 2},
		"Results for y\n# a b y\n1 2 3\n":        {3},
		"2\n# y\n1.5\n2\n":                       {1.5, 2},
		"y z\n1 2 # a \"b\n3 4\n5 6 # c\" d\n":   {1, 3, 5},
		"m,y\nkg,m\n1,2\n":                       {2},
	} {
		if data, err := parse(content, "y"); err != nil || !slices.Equal(data.Arrays["y"].Values, want) {
			t.Errorf("%q: got %v, %v", content, data.Arrays, err)
		}
	}
}

var twoReadings = map[string]string{
	"# y vs x\n1 10 0.1\n2 20 0.1\n":            "could be a title or the names",
	"# y measured\n# time flux\n1 2\n":          "either row 1",
	"x,y\n1,10,0.1\n2,20,0.1\n":                 "could be column 2 or column 1",
	"x\ty\tz\n1\t10\t5\t\n2\t20\t6\t\n":         "or end with a separator",
	"x y\n0.5 10 0.1\n0.7 20 0.1\n":             "the header has 2 names and rows have 3 cells",
	"Elapsed time y z\n1 2 3\n":                 "the header has 4 names and rows have 3 cells",
	"% a b y\n1 2\n":                            "the header has 3 names and rows have 2 cells",
	"id,y\nblank,1\n#2,5\n":                     "could be a label or a row that is commented out",
	"tag,y\n#sun,1\n#rain,2\n#fog,3\nother,4\n": "could be a label or a row",
	"id,y\n#N/A,#N/A\nb,2\n":                    "row 2, column 2",
	"y\n1\n#DIV/0!\n":                           "row 3",
	"y\nND\n1\n":                                "row 2",
	"site,y\nnorth,T\nsouth,1\n":                "row 2",
	"y;z\n15.234;0,5\n15.871;1,5\n":             "could be 15.234 or 15234",
	"y\tz\n1,234\t1,2\n":                        "could be 1234 or 1.234",
	"y;z\n15.234;a\n15,2;b\n":                   "could be 15.234 or 15234",
	"y,in metres\n#x,y\n1,2\n":                  "either row 1",
	"y\n1 100\n2 200\n":                         "a space after its thousands",
	"1 2\n# y changed\n3 4\n":                   "a comment among rows",
	"x,y\n1,2\nA 3 4\n":                         "row 3 has 1 cells",
	"# x y\n1 2\n# y x\n3 4\n":                  "another order",
	"x,y\n1,2\n\nx,y\n3,4\n":                    "repeats the header",
	"x,y\n1,2\nEnd of run\n3,4\n":               "row 3 has 1 cells",
	"x y z note\n1 2 3 a\n1 3 b\n1 2 3\n":       "out of place",
	"y (m),Y\n1,2\n":                            "both named",
	"group,y\na,1\nNA,2\n":                      "could be a label, or say that it is missing",
	"y,group\n1,a\n2,a # checked\n":             "with a comment",
}

func TestTwoReadingsAreRefused(t *testing.T) {
	for content, want := range twoReadings {
		if data, err := parse(content, "y", "group"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v, want %q", content, data.Arrays, err, want)
		}
	}
}

// Whatever an unused column holds, a used one has one reading, or none.
func TestUnusedColumnsChangeNoValue(t *testing.T) {
	cells := []string{"15.234", "1,234", "987", "7", "1.5", "2,5", "0,5", "-1,25", "1.234,5", "2,000.25"}
	others := slices.Concat(cells, []string{"", "NA", "a b", "#3", "y", "m", "# c", "1,2", "-", "Total"})
	rapid.Check(t, func(t *rapid.T) {
		separator := rapid.SampledFrom([]string{",", ";", "\t"}).Draw(t, "separator")
		used := rapid.SliceOfN(rapid.SampledFrom(cells), 1, 6).Draw(t, "used")
		var first []float64
		for range 8 {
			text := "y" + separator + "z\n"
			for _, cell := range used {
				row := []string{cell, rapid.SampledFrom(others).Draw(t, "unused")}
				for i := range row {
					if strings.Contains(row[i], separator) {
						row[i] = `"` + row[i] + `"`
					}
				}
				text += strings.Join(row, separator) + "\n"
			}
			data, err := parse(text, "y")
			if got := data.Arrays["y"].Values; err == nil && (len(got) != len(used) || first != nil && !slices.Equal(got, first)) {
				t.Fatalf("%q gives %v, and with another z %v", text, got, first)
			} else if err == nil {
				first = got
			}
		}
	})
}

func TestLabelsAndTheReading(t *testing.T) {
	data, err := parse("Survey\nGroup,Y (kg)\n,kg\nsouth,1\n#south,99\nnone,2\n10,3\n9,4.5\nsouth,-5\n", "y", "group")
	if diff := cmp.Diff(Array{Values: []float64{4, 3, 2, 1, 4}, Labels: []string{"9", "10", "none", "south"}}, data.Arrays["group"]); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
	data.Reading.Use, data.Reading.File = "data", "d.csv"
	const want = `data: read d.csv: 5 rows, header on line 2
  group (column 1, "Group"): 4 labels, "9" "10" "none" "south"
  y (column 2, "Y (kg)"): -5 to 4.5
  row 3 was taken for units, and skipped
  row 5 is commented out, and was skipped`
	if got := data.Reading.String(); got != want {
		t.Errorf("got\n%s", got)
	}
	for _, content := range []string{`{"group": ["b", "a", "b"]}`, "group\nb\na\nb\n", zipped("group.npy", npyFile("<U2", "False", "(3,)", []rune("b\x00a\x00b\x00")))} {
		data, err := parse(content, "group")
		if diff := cmp.Diff(Array{Values: []float64{2, 1, 2}, Labels: []string{"a", "b"}}, data.Arrays["group"]); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", content, err, diff)
		}
	}
}

// What the columns show of the decimal mark is worked out once, and not for each of them.
func TestManyColumnsInDoubt(t *testing.T) {
	names := make([]string, 2000)
	for i := range names {
		names[i] = fmt.Sprint("a", i)
	}
	data, err := parse(strings.Join(names, ",")+strings.Repeat("\n"+strings.Repeat("1.234,", len(names)), 10), names...)
	if err != nil || len(data.Arrays) != len(names) || data.Arrays["a7"].Values[9] != 1.234 {
		t.Errorf("got %d columns, %v", len(data.Arrays), err)
	}
}
