package cenlmc

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/checkpoint"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/diag"
	"github.com/cenlmc/cenlmc/target"
)

// derivation gathers the derived values of a run's draws.
type derivation struct {
	names       []string
	evaluated   int                // the first of them, which come with the density
	transformer target.Transformer // gives the others
	kept        []float64          // at the ensemble, if this Sampler has just kept it
	trace       *diag.Trace        // nil if there are no names
}

// newDerivation takes the target that is evaluated, and the one that it wraps.
func newDerivation(evaluated, t target.Target, parameters []string, particles int) (derivation, error) {
	var d derivation
	if deriver, ok := evaluated.(target.Deriver); ok {
		d.names = slices.Clone(deriver.DerivedNames())
	}
	d.evaluated = len(d.names)
	if transformer, ok := t.(target.Transformer); ok {
		d.names, d.transformer = append(d.names, transformer.TransformedNames()...), transformer
	}
	if len(d.names) > maxDim {
		return d, inputerr.Errorf("the model has %d derived values, and the limit is %d", len(d.names), maxDim)
	}
	taken := map[string]bool{"": true}
	for _, name := range slices.Concat(parameters, d.names) {
		if taken[name] {
			return d, inputerr.Errorf("a derived value is named %q, and needs a name that no parameter or other value has", name)
		}
		taken[name] = true
	}
	if len(d.names) > 0 {
		d.trace = diag.NewTrace(particles, len(d.names))
	}
	return d, nil
}

// derive returns the derived values at each row of x, and NaN for those that are not to be had.
func (s *Sampler) derive(ctx context.Context, x []float64) ([]float64, error) {
	d, n := &s.derived, len(x)/s.config.Dim
	width, own := len(d.names), len(d.names)-d.evaluated
	values, transformed := make([]float64, n*width), make([]float64, n*own)
	var err error
	if own > 0 {
		if err = d.transformer.TransformBatch(ctx, transformed, x); err != nil {
			transformed, err = slices.Repeat([]float64{math.NaN()}, n*own), fmt.Errorf("the derived values: %w", err)
		}
	}
	for i := range n {
		row := num.Row(values, width, i)
		s.model.Derived(row[:d.evaluated], s.row(x, i))
		copy(row[d.evaluated:], num.Row(transformed, own, i))
	}
	return values, err
}

// keepDerived ends an update. It finds the derived values there if that is a draw,
// so that a failure undoes the update.
func (s *Sampler) keepDerived(ctx context.Context, u update) error {
	if s.derived.kept = nil; s.derived.trace == nil || !u.info.Kept {
		return nil
	}
	if err := s.model.HoldDerived(ctx, u.next.X); err != nil {
		return err
	}
	x := s.newVectors()
	s.space.Constrain(x, u.next.X)
	values, err := s.derive(ctx, x)
	if err == nil {
		s.derived.kept = values
	}
	return err
}

// DerivedNames names the derived values of a target.Deriver or target.Transformer.
func (s *Sampler) DerivedNames() []string { return slices.Clone(s.derived.names) }

// Derived returns a row of derived values for each point of Approximation or, if
// there is none, for each particle. It never evaluates the model: a Deriver's values
// are NaN where that has not been done, which is never so for an exact draw.
func (s *Sampler) Derived() []float64 {
	if s.derived.trace == nil || s.derived.kept != nil {
		return slices.Clone(s.derived.kept)
	}
	x, _ := s.Approximation()
	if x == nil {
		x = s.positions()
	}
	values, _ := s.derive(context.Background(), x) // a failure shows as NaN
	return values
}

// summarizeDerived is summarize for the derived values.
func (s *Sampler) summarizeDerived(approximate bool) []diag.Summary {
	switch d := &s.derived; {
	case d.trace == nil:
		return nil
	case d.trace.Draws() > 0:
		return d.trace.Summarize()
	case !s.Done() && s.tally.Draws == 0: // the points are no draws, and are not worth a Transformer's time
		return summarizePoints(slices.Repeat([]float64{math.NaN()}, len(d.names)), len(d.names), false)
	}
	return summarizePoints(s.Derived(), len(s.derived.names), approximate)
}

func (d *derivation) parts() checkpoint.Parts {
	parts := checkpoint.Parts{}
	if d.trace != nil {
		parts.Add("derived", d.trace.Parts())
		parts["derived/names"] = new(slices.Clone(d.names))
	}
	return parts
}

// restore refuses a checkpoint that has other derived values.
func (d *derivation) restore(saved *checkpoint.Reader) error {
	var names []string
	if err := saved.ReadOptional(checkpoint.Parts{"derived/names": &names}); err != nil {
		return err
	}
	if !slices.Equal(names, d.names) {
		return fmt.Errorf("the run has the derived values [%.200s], and the model now has [%.200s]: put them back as they were, or start a new run",
			strings.Join(names, ", "), strings.Join(d.names, ", "))
	}
	return saved.Read(d.parts())
}
