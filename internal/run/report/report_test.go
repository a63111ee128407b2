package report

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
	"github.com/cenlmc/cenlmc/internal/testkit/runtest"
)

var outsideLink = regexp.MustCompile(`<script|<link|<img|(href|src)="(?:[^d#]|d[^a])`)

// expect renders a page, and checks that it has the texts in this order.
func expect(t *testing.T, dir string, texts ...string) string {
	t.Helper()
	html, err := Render(dir)
	if err != nil {
		t.Fatal(err)
	}
	if found := outsideLink.Find(html); found != nil || len(html) > 5e6 {
		t.Errorf("the page has %d bytes, and %q", len(html), found)
	}
	rest := string(html)
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			t.Fatalf("%q is missing or out of order", text)
		}
	}
	return string(html)
}

func TestPageHasItsPartsInOrder(t *testing.T) {
	dir := runtest.Sample(t, []string{"a", "b"}, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 500, Steps: 12, Coupled: true}, nil)
	html := expect(t, dir, "Finished, with", "differ from the exact gradient", "<h2>Summary", "corner plot", "<h2>Traces",
		"<h2>The ensemble over time", "Update 8", "jump above R1", "too few neighbours", "R_m", "Distance from coupled LMC")
	path, err := Write(dir)
	if written, _ := os.ReadFile(filepath.Join(dir, "report.html")); err != nil || string(written) != html {
		t.Errorf("Write gives %s, %v", path, err)
	}
}

func TestNamesAreEscaped(t *testing.T) {
	names := []string{`<b id="x">&`, `</svg><i>`, "two\nlines", strings.Repeat("long", 500)}
	html := expect(t, runtest.Sample(t, names, cenlmc.Settings{Method: cenlmc.MALA, Particles: 20, Steps: 8, Thin: 1}, nil),
		"&lt;b id=&#34;x&#34;&gt;&amp;", "&lt;/svg&gt;&lt;i&gt;")
	if strings.Contains(html, "<b ") || strings.Contains(html, "<i>") {
		t.Error("a name became markup")
	}
}

func TestRunsThatHaveNotFinished(t *testing.T) {
	settings := cenlmc.Settings{Method: cenlmc.LMC, Particles: 2, Steps: 400}
	dir := runtest.Sample(t, []string{"a"}, settings, func(dir string, step int, interrupt func()) {
		switch step {
		case 1:
			expect(t, dir, "Not finished", "after 0 steps")
		case 2:
			expect(t, dir, "Not finished", "No draw has been kept yet", "<h2>Traces")
			interrupt()
		}
	})
	expect(t, dir, "Not finished", "after 2 steps", "All 2 points")

	settings.StepSize = 50 // it overflows
	dir = runtest.Sample(t, []string{"a", "b"}, settings, nil)
	expect(t, dir, "Failed after", "diverged", "<h2>Traces")

	if err := os.Truncate(filepath.Join(dir, runfolder.TraceFile), 200); err != nil {
		t.Fatal(err)
	}
	if _, err := Render(dir); !errors.Is(err, inputerr.ErrInput) || !strings.Contains(err.Error(), runfolder.TraceFile) {
		t.Errorf("a damaged run gives %v", err)
	}
}

func TestLargeRunsAreSampled(t *testing.T) {
	if testing.Short() {
		t.Skip("writes 40 MB")
	}
	var names []string
	for k := range 99 {
		names = append(names, fmt.Sprintf("z[%d]", k+1))
	}
	dir := runtest.Sample(t, append(names, "tau"), cenlmc.Settings{Method: cenlmc.LMC, Particles: 100, Steps: 500, Thin: 1}, nil)
	expect(t, dir, "41,000 of the 50,000 points", "10 of the 100 parameters", ">tau<", "60 of the 100 parameters")
}

func TestCausesAddUpToTheExactGradients(t *testing.T) {
	dir := runtest.Sample(t, []string{"a"}, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 40, Steps: 2*maxPoints + 1, Audit: -1}, nil)
	rec, err := runfolder.ReadRecord(dir)
	if err != nil {
		t.Fatal(err)
	}
	spans, err := (&run{Record: rec, dir: dir}).readSpans()
	if err != nil {
		t.Fatal(err)
	}
	top, area := slices.Collect(slices.Chunk(stack(spans)[len(stack(spans))-1].Y, 2)), 0.0
	for i, s := range spans {
		area += top[i][0] * float64(s.last-s.first+1) * 40
	}
	if got := int64(area + 0.5); got != rec.GradientEvals || len(spans) > maxPoints {
		t.Errorf("%d bands cover %d gradients, and the run took %d", len(spans), got, rec.GradientEvals)
	}
}
