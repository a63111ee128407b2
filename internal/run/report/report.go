// Package report makes the page that shows a run. It reads a bounded part of the
// draws, so its time and size do not grow with the ensemble.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"

	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// How much of a run with many parameters is shown.
const (
	maxCorner  = 10
	maxPlotted = 60
	maxRows    = 2000
)

//go:embed report.html
var content string

type page struct {
	Title    string
	Record   *runfolder.Record
	Biased   bool
	Verdict  verdict
	Facts    []fact
	Table    [][]string
	Omitted  int // rows of the table
	Sections []section
	Settings []fact
}

type section struct {
	Title, Text string
	Figure      template.HTML
}

// run is a folder that is being read.
type run struct {
	*runfolder.Record
	dir     string
	plotted []int // the parameters that get panels, in order
}

func (r *run) updates() int { return r.AdaptUpdates + r.Steps }

// Fragment returns the verdict and the tables of a run as HTML to put in another page.
func Fragment(rec *runfolder.Record) ([]byte, error) {
	var html bytes.Buffer
	err := template.Must(template.New("").Parse(content)).ExecuteTemplate(&html, "fragment", newPage(rec))
	return html.Bytes(), err
}

func newPage(rec *runfolder.Record) page {
	p := page{
		Title: fmt.Sprintf("%s, sampled by %s", modelName(rec), rec.Settings.Method), Record: rec, Biased: !metropolis(rec),
		Verdict: judge(rec), Facts: facts(rec), Table: rec.Table(), Settings: settings(rec),
	}
	p.Omitted = max(len(p.Table)-1-maxRows, 0)
	p.Table = p.Table[:len(p.Table)-p.Omitted]
	return p
}

// Render returns the page of the run in dir.
func Render(dir string) ([]byte, error) {
	rec, err := runfolder.ReadRecord(dir)
	if err != nil {
		return nil, err
	}
	r := &run{rec, dir, choose(rec.Names, maxPlotted)}
	p := newPage(rec)
	if r.updates() > 0 {
		for _, part := range []func() ([]section, error){r.distribution, r.history, r.forces} {
			sections, err := part()
			if err != nil {
				return nil, err
			}
			p.Sections = append(p.Sections, sections...)
		}
	}
	return figure.Page(content, p)
}
