// Package archivetest has a model for the tests of the parts of cenlmc-mh.
package archivetest

import (
	"context"
	"errors"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
)

// Energy is an archive.Model that is given by its f at one point.
type Energy func(u []float64) float64

// F implements archive.Model.
func (f Energy) F(ctx context.Context, dst, points []float64) error {
	for i := range dst {
		dst[i] = f(num.Row(points, len(points)/len(dst), i))
	}
	return ctx.Err()
}

// HasGradient implements archive.Model.
func (Energy) HasGradient() bool { return false }

// Gradient implements archive.Model.
func (Energy) Gradient(context.Context, []float64, []float64) error { return errors.ErrUnsupported }

// On returns f as a run sees it: +Inf where it is NaN or out of range.
func (f Energy) On(s *space.Space) archive.Model {
	return archive.Recorder{Model: f, Space: s, Archive: new(archive.Archive)}
}
