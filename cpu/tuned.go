// Package cpu has the two backends that run on the host: the tuned one, and the
// plain reference that every backend is checked against.
package cpu

import "github.com/cenlmc/cenlmc/ensemble"

// tuned is the backend that New returns.
type tuned struct {
	ensemble.Config
	ensemble.Backend
}

// New returns the tuned backend.
func New(c ensemble.Config) ensemble.Backend { return &tuned{Config: c, Backend: NewReference(c)} }

// Footprint returns the bytes that New(c) allocates over a run.
func Footprint(c ensemble.Config) uint64 { return uint64(c.N) * uint64(16*c.Dim+8) }

func (t *tuned) Name() string { return "cpu" }
