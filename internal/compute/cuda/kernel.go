//go:build cuda

package cuda

import (
	"bytes"
	"fmt"
	"io/fs"
	"math"
	"runtime"
	"strings"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/cenlmc/cenlmc/kernels"
)

// module is one file of PTX. The driver compiles it when it is first needed.
type module struct {
	path, text string
	handle     cu.Module
}

// kernel is an entry of a module, as its PTX declares it.
type kernel struct {
	module  *module
	threads int    // in a block
	floats  []bool // whether each parameter is a double, as against an integer or a pointer
	handle  cu.Function
}

func embeddedKernels() (map[string]*kernel, error) {
	paths, err := fs.Glob(kernels.PTX, "ptx/*.ptx")
	if err != nil {
		return nil, err
	}
	all := map[string]*kernel{}
	for _, path := range paths {
		text, err := kernels.PTX.ReadFile(path)
		if err != nil {
			return nil, err
		}
		m := &module{path: path, text: string(text)}
		for _, entry := range strings.Split(m.text, ".entry ")[1:] {
			name, rest, _ := strings.Cut(entry, "(")
			all[name] = &kernel{module: m}
			if err := all[name].parse(rest); err != nil {
				return nil, fmt.Errorf("kernel %s in %s: %w", name, path, err)
			}
		}
	}
	return all, nil
}

// parse reads ".param .u64 a, .param .f64 b ) .maxntid 128, 1, 1 {".
func (k *kernel) parse(declaration string) error {
	parameters, rest, _ := strings.Cut(declaration, ")")
	for _, parameter := range strings.Split(parameters, ".param .")[1:] {
		kind, _, _ := strings.Cut(parameter, " ")
		if kind != "u64" && kind != "f64" {
			return fmt.Errorf("a parameter is %s, but each must be 8 bytes", kind)
		}
		k.floats = append(k.floats, kind == "f64")
	}
	if _, err := fmt.Sscanf(strings.TrimSpace(rest), ".maxntid %d", &k.threads); err != nil {
		return fmt.Errorf("no block size: %w", err)
	}
	return nil
}

// Prepare compiles the kernels now, so that a driver that cannot do so is found
// out before a run starts.
func (d *Device) Prepare(names ...string) {
	for _, name := range names {
		d.find(name)
	}
}

// find returns a kernel that is ready to launch, or nil after a failure.
func (d *Device) find(name string) *kernel {
	k := d.kernels[name]
	if k == nil {
		d.fail("there is no kernel %s; run `make kernels`", name)
	}
	if d.OK() && k.module.handle == (cu.Module{}) {
		d.compile(k.module)
	}
	if d.OK() && k.handle == (cu.Function{}) {
		var err error
		k.handle, err = k.module.handle.Function(name)
		d.check("finding "+name, err)
	}
	if !d.OK() {
		return nil
	}
	return k
}

func (d *Device) compile(m *module) {
	// The log's address crosses to C as an integer, so it must not move.
	log := make([]byte, 4096)
	var pinner runtime.Pinner
	pinner.Pin(&log[0])
	defer pinner.Unpin()

	var err error
	if m.handle, err = cu.LoadDataEx(m.text, &cu.JITErrorLogBuffer{Buffer: log}); err != nil {
		doing := "compiling " + m.path
		if text, _, _ := bytes.Cut(log, []byte{0}); len(text) > 0 {
			doing += " [" + strings.Join(strings.Fields(string(text)), " ") + "]"
		}
		d.check(doing, err)
	}
}

// Launch runs a kernel with at least the given number of threads, in blocks of
// the size that it declares. Each argument is a Buffer, int, uint64 or float64.
//
// It waits for the kernel. A driver reports a fault at whichever call comes next,
// and then at every call, so only this tells which kernel made it.
func (d *Device) Launch(name string, threads int, args ...any) {
	k := d.find(name)
	if k == nil || threads == 0 {
		return
	}
	if len(args) != len(k.floats) {
		d.fail("%s takes %d arguments, not %d", name, len(k.floats), len(args))
		return
	}
	slots, pointers := make([]uint64, len(args)), make([]unsafe.Pointer, len(args))
	for i, arg := range args {
		var ok bool
		if slots[i], ok = slot(arg, k.floats[i]); !ok {
			d.fail("argument %d of %s cannot be a %T", i, name, arg)
			return
		}
		pointers[i] = unsafe.Pointer(&slots[i])
	}
	blocks := (threads + k.threads - 1) / k.threads
	if blocks > math.MaxInt32 {
		d.fail("%s needs %d blocks, more than a launch can have", name, blocks)
		return
	}
	if d.check("launching "+name, k.handle.Launch(blocks, 1, 1, k.threads, 1, 1, 0, cu.NoStream, pointers)) {
		d.check("running "+name, cu.Synchronize())
	}
}

// slot returns the bits of an argument, and whether its type suits the parameter.
func slot(arg any, float bool) (bits uint64, ok bool) {
	switch v := arg.(type) {
	case Buffer:
		return uint64(v), !float
	case int:
		return uint64(v), !float
	case uint64:
		return v, !float
	case float64:
		return math.Float64bits(v), float
	}
	return 0, false
}
