package reproduce

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/version"
	"github.com/cenlmc/cenlmc/internal/run/figure"
)

// PageFile is the page, in the folder of figures.
const PageFile = "index.html"

//go:embed page.html
var content string

// Prepare makes the folder. Without force, it refuses one that has a page.
func Prepare(dir string, force bool) error {
	if _, err := os.Lstat(filepath.Join(dir, PageFile)); err == nil && !force {
		return inputerr.Errorf("%s already exists; choose another --out, or add --force to replace it and its figures", filepath.Join(dir, PageFile))
	}
	err := os.MkdirAll(dir, 0o777)
	var probe *os.File
	if err == nil {
		probe, err = os.CreateTemp(dir, ".probe")
	}
	if err != nil {
		return inputerr.Errorf("cannot write to %s: %w", dir, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Tone returns the verdict's class in the style sheet.
func (v Verdict) Tone() string {
	return map[Verdict]string{Holds: "good", Partly: "doubt", Contradicted: "bad"}[v]
}

// Tally counts the claims by verdict.
func Tally(all []Findings) map[Verdict]int {
	counts := map[Verdict]int{}
	for _, f := range all {
		for _, claim := range f.Claims {
			counts[claim.Verdict]++
		}
	}
	return counts
}

// Write writes the figures, their numbers, the claims and the page.
func Write(dir, device string, seed uint64, all []Findings) error {
	files := map[string][]byte{}
	claims := [][]string{{"experiment", "source", "claim", "measured", "verdict"}}
	for _, findings := range all {
		for _, f := range findings.Figures {
			files[f.Name+".svg"], files[f.Name+".csv"] = f.SVG(), f.CSV()
		}
		for _, t := range findings.Tables {
			files[t.Name+".csv"] = []byte(plain.Replace(string(asCSV(t.Rows))))
		}
		for _, c := range findings.Claims {
			claims = append(claims, []string{findings.Name, c.Source, c.Statement, c.Measured, string(c.Verdict)})
		}
	}
	files["claims.csv"] = asCSV(claims)
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
			return err
		}
	}
	counts := Tally(all)
	page, err := figure.Page(content, map[string]any{
		"All": all, "Seed": seed, "Device": device, "Version": version.String(),
		"Holds": counts[Holds], "Partly": counts[Partly], "Contradicted": counts[Contradicted],
	})
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, PageFile), page, 0o666)
}

// plain turns typeset numbers into those that programs read.
var plain = strings.NewReplacer("−", "-", "∞", "inf", figure.Missing, "")

func asCSV(rows [][]string) []byte {
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(rows) // a Buffer does not fail
	return b.Bytes()
}
