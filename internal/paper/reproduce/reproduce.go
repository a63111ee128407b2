// Package reproduce runs the paper's experiments, and others that test its
// theorems, and sets each claim beside what was measured. Every verdict is
// computed from the measurements.
package reproduce

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/target"
)

// Experiment is one section of the page.
type Experiment struct {
	Name, Title string
	aliases     []string
	run         func(*lab) Findings
}

// Experiments lists them all, in the order of the page.
func Experiments() []Experiment {
	return []Experiment{
		{"example1", "Figures 1 to 3: a Gaussian target", []string{"figure1", "figure2", "figure3"}, firstExample.run},
		{"example2", "Figures 4 to 6: two modes", []string{"figure4", "figure5", "figure6"}, secondExample.run},
		{"blowup", "Theorem 3.1: EnLMC's infinite variance", []string{"theorem3.1"}, blowup},
		{"coupling", "Theorem 3.2: the distance to coupled LMC", []string{"theorem3.2"}, coupling},
		{"convergence", "Theorem 3.3: W1 to the target", []string{"theorem3.3"}, convergence},
		{"fallbacks", "Theorem 3.4: how often each test fails", []string{"theorem3.4"}, fallbacks},
		{"neighbors", "Appendix B: finding d neighbours", []string{"appendix-b", "neighbours"}, neighbors},
		{"cost", "Accuracy against gradients spent", []string{"accuracy"}, cost},
	}
}

// Select returns the named experiments, or all if none is named.
func Select(names []string) ([]Experiment, error) {
	all, wanted := Experiments(), map[string]bool{}
	var known []string
	for _, e := range all {
		known = append(known, e.Name)
	}
	for _, name := range names {
		lower := strings.ToLower(name)
		at := slices.IndexFunc(all, func(e Experiment) bool { return e.Name == lower || slices.Contains(e.aliases, lower) })
		if at < 0 {
			return nil, inputerr.Errorf("unknown experiment %q%s", name, suggest.Hint(name, known))
		}
		wanted[all[at].Name] = true
	}
	return slices.DeleteFunc(all, func(e Experiment) bool { return len(names) > 0 && !wanted[e.Name] }), nil
}

// Findings is what an experiment found.
type Findings struct {
	Experiment
	Claims  []Claim
	Figures []Figure
	Tables  []Table

	Devices    []string // that its runs used; auto chooses for each run
	DeviceNote string   // why a run that is large enough for a GPU did not get one
}

// Claim is a statement of the paper, and what was measured of it.
type Claim struct {
	Source, Statement, Measured string
	Verdict                     Verdict
}

// Verdict says how a claim fared.
type Verdict string

// The verdicts.
const (
	Holds        Verdict = "holds"
	Partly       Verdict = "partly"
	Contradicted Verdict = "contradicted"
)

// judge returns Holds if the claim is borne out in full, and otherwise Partly if
// its weaker form is.
func judge(full, weaker bool) Verdict {
	switch {
	case full:
		return Holds
	case weaker:
		return Partly
	}
	return Contradicted
}

// Figure is written to Name.svg, and its numbers to Name.csv.
type Figure struct {
	Name, Caption string
	figure.Figure
}

// Table is written to Name.csv. Its first row is the header.
type Table struct {
	Name, Caption string
	Rows          [][]string
}

// CheckDevice opens the device of base, which not every experiment needs, and
// returns its name. For auto that is the CPU, which the small runs use.
func CheckDevice(base cenlmc.Settings) (string, error) {
	t, err := target.Builtin("example1", 2)
	if err != nil {
		return "", err
	}
	base.Method, base.Particles = cenlmc.CEnLMC, 2
	sampler, err := cenlmc.New(t, base)
	if err != nil {
		return "", err
	}
	return sampler.Result().Device, sampler.Close()
}

// Run runs the experiment with the Seed, Device, GPU and Threads of base.
func (e Experiment) Run(ctx context.Context, base cenlmc.Settings) (Findings, error) {
	return e.runIn(&lab{ctx: ctx, base: base, shrink: 1})
}

func (e Experiment) runIn(l *lab) (f Findings, err error) {
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case abort:
			err = fmt.Errorf("%s: %w", e.Name, failure.error)
		default:
			panic(failure)
		}
	}()
	f = e.run(l)
	f.Experiment, f.Devices, f.DeviceNote = e, l.devices, l.note
	return f, nil
}
