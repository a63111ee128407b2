package modelfile

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Stored runs hold the hashes of these texts. If one changes, they are refused.
func TestMeaningsStayAsTheyAre(t *testing.T) {
	for text, want := range map[string]map[string]string{
		"logp = 'a[\"x y\"] * 2 # twice'\ndefine = {z = [1, 2.5], b = 1e3}\n[parameters]\nb = {upper = 1, lower = 0.0}\na = {}\n[sampler]\nmax_time = '1h'": {
			"logp":             `["a" "[" "\"x y\"" "]" "*" "2"]`,
			"define":           `{"b"=["1000"],"z"=[["1"],["2.5"]]}`,
			"parameters":       `{"b"={"lower"=["0"],"upper"=["1"]},"a"={}}`,
			"sampler.max-time": "1h",
		},
		"exec = 'sim \"#1\"'\nderived = ['u']\nparameters.x = {}": {"exec": `["sim" "#1"]`, "derived": `["u"]`, "parameters": `{"x"={}}`},
		"umbridge = 'h:1'\nconfig = {b = 1.0, a = [1, '#']}":      {"umbridge": "h:1", "config": `{"a"=[1,"#"],"b"=float 1}`},
	} {
		f, err := Parse([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, f.Meanings([]byte(text))); diff != "" {
			t.Error(diff)
		}
	}
}
