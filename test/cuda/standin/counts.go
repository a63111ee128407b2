//go:build cuda

package standin

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/kernels"
)

// Instruction is a line of PTX, and what it has done since the last Set.
type Instruction struct {
	Kernel, Mnemonic string
	Line             int   // in its file
	Runs             int64 // by warps
	Lanes            int64 // that were active, summed over the runs
	CacheLines       int64 // of 128 bytes of global memory, summed over the runs
	Covered          bool  // some lane has run it in this process, even before the last Set
}

// Profile returns the instructions of a module, whether or not it has been loaded.
func Profile(ptx string) ([]Instruction, error) {
	var all []Instruction
	for row := range strings.Lines(profile(ptx)) {
		var in Instruction
		if _, err := fmt.Sscan(row, &in.Kernel, &in.Mnemonic, &in.Line, &in.Runs, &in.Lanes, &in.CacheLines, &in.Covered); err != nil {
			return nil, fmt.Errorf("the stand-in driver cannot decode the PTX: %s", row)
		}
		all = append(all, in)
	}
	return all, nil
}

// Shipped returns the instructions of all the embedded PTX.
func Shipped() ([]Instruction, error) {
	paths, err := fs.Glob(kernels.PTX, "ptx/*.ptx")
	if err != nil {
		return nil, err
	}
	var all []Instruction
	for _, path := range paths {
		text, err := kernels.PTX.ReadFile(path)
		if err != nil {
			return nil, err
		}
		module, err := Profile(string(text))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all = append(all, module...)
	}
	return all, nil
}

// Counts is the work of a kernel. An instruction counts once for each warp that runs it.
type Counts struct {
	Instructions, Lanes   int64
	Loads, LoadedLines    int64 // of global memory
	Stores, StoredLines   int64 // of global memory, with the atomics
	Float64, Float64Lanes int64 // arithmetic, comparisons and conversions
}

// ByKernel sums instructions for each kernel that has run.
func ByKernel(instructions []Instruction) map[string]Counts {
	all := map[string]Counts{}
	for _, in := range instructions {
		if in.Runs > 0 {
			all[in.Kernel] = all[in.Kernel].plus(in)
		}
	}
	return all
}

func (c Counts) plus(in Instruction) Counts {
	c.Instructions += in.Runs
	c.Lanes += in.Lanes
	parts := strings.Split(in.Mnemonic, ".")
	switch operation := parts[0]; {
	case in.CacheLines > 0 && operation == "ld":
		c.Loads += in.Runs
		c.LoadedLines += in.CacheLines
	case in.CacheLines > 0:
		c.Stores += in.Runs
		c.StoredLines += in.CacheLines
	case slices.Contains(parts, "f64") && !slices.Contains(onlyMoveBits, operation):
		c.Float64 += in.Runs
		c.Float64Lanes += in.Lanes
	}
	return c
}

// onlyMoveBits lists the operations that do no arithmetic, whatever their type.
var onlyMoveBits = []string{"ld", "st", "mov", "selp", "neg", "abs", "copysign"}
