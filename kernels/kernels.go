// Package kernels holds the CUDA sources, and the PTX that `make kernels`
// generates from them. docs/gpu.md says how to add a kernel.
package kernels

import "embed"

// PTX has a file ptx/NAME.ptx for each NAME.cu.
//
//go:embed ptx/*.ptx
var PTX embed.FS
