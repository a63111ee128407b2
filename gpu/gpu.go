// Package gpu is the CUDA backend.
//
// It is compiled in by the build tag cuda, which `make cuda` sets. Without the
// tag, Open returns an error that says so. docs/gpu.md gives the set-up, and what
// is and is not verified.
package gpu

import "github.com/cenlmc/cenlmc/ensemble"

// Open returns a backend on a card, counted from 0. If there is no such card, or
// the run will not fit on it, the error is one line with the cause and the cure.
//
// Once the card has failed, every call but Close returns that error.
func Open(c ensemble.Config, card int) (ensemble.Backend, error) {
	return open(c, card)
}
