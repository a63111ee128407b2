// Package cuda runs the project's kernels on a card, through gorgonia.org/cu.
// That needs the build tag cuda. link/ has what `make cuda` builds
// gorgonia.org/cu against.
package cuda

import "errors"

// ErrNotBuilt is why a build without the tag has no GPU.
var ErrNotBuilt = errors.New("this build has no CUDA support; build it with `make cuda`")

// Card describes one GPU.
type Card struct {
	Name            string
	Major, Minor    int // the compute capability
	Multiprocessors int
	Memory          int64 // bytes
}

// Driver describes the installed driver.
type Driver struct {
	Major, Minor int // the newest version of CUDA that it supports; zero with no driver
	Cards        []Card
}
