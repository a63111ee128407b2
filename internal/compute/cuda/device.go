//go:build cuda

package cuda

import (
	"fmt"
	"runtime"

	"gorgonia.org/cu"
)

// Device is a context on one card.
//
// Work is done inside Do, one call at a time. The operations return no error:
// the first failure turns the later ones into no-ops, and is what this and every
// later Do returns, since a context that has faulted cannot be trusted.
type Device struct {
	label   string // names the card in errors
	context cu.CUContext
	kernels map[string]*kernel
	buffers map[cu.DevicePtr]bool
	err     error
}

// Open makes a context on a card, counted from 0.
func Open(ordinal int) (*Device, error) {
	card, err := pick(ordinal)
	if err != nil {
		return nil, err
	}
	d := &Device{label: fmt.Sprintf("GPU %d (%s)", ordinal, card.Name), buffers: map[cu.DevicePtr]bool{}}
	if d.kernels, err = embeddedKernels(); err != nil {
		return nil, err
	}
	device, err := cu.GetDevice(ordinal)
	if !d.check("finding the card", err) {
		return nil, d.err
	}

	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	// A thread that waits for a kernel sleeps, and leaves its core to the model.
	d.context, err = device.MakeContext(cu.SchedBlockingSync)
	if !d.check("creating a context", err) {
		return nil, d.err
	}
	if !d.check("leaving the context", cu.SetCurrentContext(cu.CUContext{})) {
		_ = d.Close() // d.err is the cause
		return nil, d.err
	}
	return d, nil
}

// Do runs work with the context current, waits for its copies, and returns the
// first failure. It may be called from any goroutine.
func (d *Device) Do(work func()) error {
	if d.err != nil {
		return d.err
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if !d.check("entering the context", cu.SetCurrentContext(d.context)) {
		return d.err
	}
	work()
	if d.OK() {
		d.check("waiting for the copies", cu.Synchronize())
	}
	d.check("leaving the context", cu.SetCurrentContext(cu.CUContext{}))
	return d.err
}

// OK reports whether nothing has failed. A loop that waits on a value from the
// device must test it.
func (d *Device) OK() bool { return d.err == nil }

// check records a driver's error, and reports whether all is still well.
func (d *Device) check(doing string, err error) bool {
	if err != nil {
		d.fail("%s: %w", doing, explain(err))
	}
	return d.OK()
}

func (d *Device) fail(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%s: %w", d.label, fmt.Errorf(format, args...))
	}
}

// Close frees the buffers and the context. It does not repeat an error that Do
// has returned, and does nothing the second time.
func (d *Device) Close() error {
	if d.context == (cu.CUContext{}) {
		return nil
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	healthy := d.OK()
	if err := cu.SetCurrentContext(d.context); err != nil {
		d.check("entering the context", err)
		clear(d.buffers) // they go with the context
	}
	for start := range d.buffers {
		d.check("freeing memory", cu.MemFree(start))
	}
	d.check("destroying the context", d.context.Destroy())
	err := d.err
	d.fail("used after Close")
	if !healthy {
		return nil
	}
	return err
}
