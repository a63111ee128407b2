package modelfile

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/cenlmc/cenlmc/target"
)

const formulaFile = `data = "kids.csv"
logp = """
a +
b"""

[define]
m = "2*a"
y = [1, -2.5, 1e-7]

[parameters]
z = {}
mu = { size = 2, ordered = true, lower = 0, init = [1, 2.5] }
angle = { periodic = true, lower = 0, upper = "2*pi" }

[parameters.a]
upper = inf

[sampler]
particles = 1e3
method = "mala"
`

func TestFormulaFile(t *testing.T) {
	want := []target.Parameter{
		{Name: "z"},
		{Name: "mu[1]", Lower: new(0.0), Init: &[2]float64{1, 2.5}},
		{Name: "mu[2]", Lower: new(0.0), Init: &[2]float64{1, 2.5}, Ordered: true},
		{Name: "angle", Lower: new(0.0), Upper: new(2 * math.Pi), Periodic: true},
		{Name: "a", Upper: new(math.Inf(1))},
	}
	for _, content := range []string{formulaFile, "\ufeff" + strings.ReplaceAll(formulaFile, "\n", "\r\n")} {
		f, err := Parse([]byte(content))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, Coordinates(f.Parameters)); diff != "" {
			t.Error(diff)
		}
		f.Parameters = nil
		if diff := cmp.Diff(&File{
			Logp: "a +\nb", Data: []string{"kids.csv"}, Define: map[string]string{"m": "2*a", "y": "[1, -2.5, 1e-07]"},
			Sampler: []Setting{{"particles", "1000", 19}, {"method", "mala", 20}},
		}, f); diff != "" {
			t.Error(diff)
		}
	}
}

var otherKinds = map[string]*File{
	"exec = 'python3 \"my model.py\"'\ngradient = true\ntimeout = 1.5\nparameters = { b = {}, a = {} }": {
		Exec: []string{"python3", "my model.py"}, Gradient: new(true), Timeout: 1500 * time.Millisecond,
		Parameters: []Parameter{{Parameter: target.Parameter{Name: "b"}}, {Parameter: target.Parameter{Name: "a"}}},
	},
	"exec = ['./sim', '>', 2]\nparameters.k.size = 1": {
		Exec: []string{"./sim", ">", "2"}, Parameters: []Parameter{{target.Parameter{Name: "k"}, 1}},
	},
	"umbridge = 'localhost:4242'\nname = 'posterior'\ntimeout = '2h'\n[config]\nlevel = 2": {
		UMBridge: "localhost:4242", Name: "posterior", Timeout: 2 * time.Hour, Config: map[string]any{"level": int64(2)},
	},
}

func TestOtherKinds(t *testing.T) {
	for content, want := range otherKinds {
		got, err := Parse([]byte(content))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", content, err, diff)
		}
	}
}

func TestRefusals(t *testing.T) {
	const start = "logp = 'a'\n[parameters]\n"
	for content, want := range map[string]string{
		"":                                     "there is no model",
		"logp = 'a'":                           "no parameters",
		"\nlgop = 'a'":                         `line 2: unknown key "lgop"; did you mean "logp"?`,
		"logp = 'a'\n[paramters]":              `did you mean "parameters"?`,
		"logp = 'a'\nexec = 'b'":               "line 2: exec and logp are both given",
		"logp = 'a'\ntimeout = 1":              "no use in a model with logp",
		"[parameters]\na = {}\nlogp = 'a'":     "line 3: parameters.logp belongs at the top",
		"logp = 1":                             "must be text",
		"logp = “a”":                           "curly quotes",
		"logp = \"a +\nb\"":                    "close the quote",
		`data = "C:\Users\kids.csv"`:           "single quotes",
		"exec = 'sim > log'":                   "needs a shell",
		"exec = []":                            "must be a command",
		"exec = 'sim'\ntimeout = 0":            "positive",
		"exec = 'sim'\ngradient = 'yes'":       "true or false",
		"logp = 'a'\n[[parameters]]\na = {}":   "must be a table",
		"logp = 'a'\n[define]\nm = {}":         "must be a formula",
		"logp = 'a'\n[sampler]\nseed = [1]":    "must be a number",
		start + "a = { lowr = 0 }":             `line 3: unknown key "parameters.a.lowr"; did you mean "lower"?`,
		start + "a = { min = 0 }":              `did you mean "lower"?`,
		start + "a = 1":                        "must be {}",
		start + "a = {}\na = {}":               "line 4",
		start + "σ = {}":                       "in quotes",
		start + `"\u001b[2J" = {}`:             "cannot be the name",
		start + "a = { lower = nan }":          "must be a number",
		start + "a = { lower = true }":         "must be a number",
		start + "a = { size = 1.5 }":           "whole number",
		start + "a = { size = 1000000000000 }": "whole number",
		start + "a = { init = 1 }":             "must be the range",
		start + "a = { ordered = true }":       "needs a size",

		start + "a = { size = 10000 }\nb = {}":    "limit of 10000",
		strings.Repeat("[a]\n", maxKeys+1):        "limit",
		strings.Repeat("a = 1\n", maxKeys+1):      "limit",
		"a = " + strings.Repeat("[", MaxBytes-10): "line 1",
	} {
		if _, err := Parse([]byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func TestAddParameters(t *testing.T) {
	var f File
	for _, text := range []string{"a, σ", "p:lower=0,upper=1", "v = { size = 1, init = [1, 2] }"} {
		if err := f.AddParameters(text); err != nil {
			t.Fatal(err)
		}
	}
	want := []target.Parameter{{Name: "a"}, {Name: "σ"}, {Name: "p", Lower: new(0.0), Upper: new(1.0)}, {Name: "v[1]", Init: &[2]float64{1, 2}}}
	if diff := cmp.Diff(want, Coordinates(f.Parameters)); diff != "" {
		t.Error(diff)
	}
	for text, want := range map[string]string{"a": "twice", "s>0": "lower=0", "s=1": "lower=0", "": "write a name", "s:lowr=0": `"lower"?`} {
		if err := f.AddParameters(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(formulaFile)
	f.Add("data = ['y.csv', 'c.npy']\nlogp = 'a'\n[define]\nS = [[1, 0], [0, 2]]\n[derived]\nb = '2*a'\n[parameters]\na = {}\n")
	for content := range otherKinds {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		file, err := Parse([]byte(content))
		if err == nil && (file.Logp == "" && file.Exec == nil && file.UMBridge == "" || len(Coordinates(file.Parameters)) > MaxCoordinates) {
			t.Errorf("accepted as %+v", file)
		}
	})
}
