//go:build cuda

package cuda

import (
	"unsafe"

	"github.com/dustin/go-humanize"
	"gorgonia.org/cu"
)

// Buffer is the address of device memory. Zero is the null pointer.
type Buffer uint64

// Plan lists buffers that are allocated together.
type Plan struct {
	buffers []*Buffer
	sizes   []int64
}

// Add plans for *b to hold count items of size bytes. With none it stays null.
func (p *Plan) Add(b *Buffer, count, size int) {
	if count > 0 {
		p.buffers, p.sizes = append(p.buffers, b), append(p.sizes, int64(count)*int64(size))
	}
}

// Bytes returns the total size.
func (p *Plan) Bytes() (total int64) {
	for _, size := range p.sizes {
		total += size
	}
	return total
}

// headroom is left for the driver, which rounds allocations up and loads code.
const headroom = 64 << 20

// Require fails, with the sizes, unless this many bytes fit in the free memory.
func (d *Device) Require(bytes int64) {
	if !d.OK() {
		return
	}
	free, total, err := cu.MemInfo()
	if need := bytes + headroom; d.check("measuring memory", err) && need > free {
		d.fail("the run needs %s of device memory, but %s of %s is free; use fewer particles, a larger card or the CPU",
			humanize.IBytes(uint64(need)), humanize.IBytes(uint64(free)), humanize.IBytes(uint64(total)))
	}
}

// Alloc allocates a plan. A buffer that was allocated before is freed first.
// The memory starts as garbage, and lasts until Close.
func (d *Device) Alloc(p *Plan) {
	for _, b := range p.buffers {
		if start := cu.DevicePtr(*b); d.OK() && d.buffers[start] && d.check("freeing memory", cu.MemFree(start)) {
			delete(d.buffers, start)
			*b = 0
		}
	}
	for i, b := range p.buffers {
		if !d.OK() {
			return
		}
		start, err := cu.MemAlloc(p.sizes[i])
		if d.check("allocating "+humanize.IBytes(uint64(p.sizes[i])), err) {
			*b, d.buffers[start] = Buffer(start), true
		}
	}
}

// Upload copies src, which holds no Go pointer, to the start of dst.
func Upload[T any](d *Device, dst Buffer, src []T) {
	if d.OK() && len(src) > 0 {
		d.check("copying to the card", cu.MemcpyHtoD(cu.DevicePtr(dst), unsafe.Pointer(&src[0]), sizeOf(src)))
	}
}

// Download fills dst from the start of src.
func Download[T any](d *Device, dst []T, src Buffer) {
	if d.OK() && len(dst) > 0 {
		d.check("copying from the card", cu.MemcpyDtoH(unsafe.Pointer(&dst[0]), cu.DevicePtr(src), sizeOf(dst)))
	}
}

func sizeOf[T any](items []T) int64 { return int64(len(items)) * int64(unsafe.Sizeof(items[0])) }
