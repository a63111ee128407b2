// Package python is the engine's side of the pipe to the Python package, which starts
// the engine as a child and keeps the model in its own process. docs/python-design.md
// describes the frames.
package python

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"time"
)

// protocol is the version of the frames. Both sides must have the same.
const protocol = 1

// The kinds of frame that Python sends.
const (
	kindDescription = 'M'
	kindAnswers     = 'A'
	kindDone        = 'D'
	kindFailure     = 'F'
)

// The kinds that the engine sends.
const (
	kindDensities = 'L'
	kindGradients = 'G'
	kindTransform = 'T'
	kindProgress  = 'P'
)

const (
	headerSize = 8 // the kind in one byte, and the length of the payload in seven
	maxPayload = 1 << 34

	// grace is how long the answers that are on their way are still read, once the run is cancelled.
	grace = 50 * time.Millisecond
)

// errGone is the error of a pipe that Python has closed, which is how it interrupts a run.
var errGone = fmt.Errorf("the Python process has stopped the run: %w", context.Canceled)

// Input is the stream from Python. It need not support deadlines.
type Input interface {
	io.Reader
	SetReadDeadline(time.Time) error
}

// pipe reads and writes frames, for one goroutine at a time.
type pipe struct {
	input   Input
	reader  *bufio.Reader
	out     io.Writer
	payload []byte // of the last frame read
	frame   []byte
}

func newPipe(in Input, out io.Writer) *pipe {
	return &pipe{input: in, reader: bufio.NewReaderSize(in, 1<<16), out: out}
}

// watch ends any read soon after ctx does, until stop is called.
func (p *pipe) watch(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { _ = p.input.SetReadDeadline(time.Now().Add(grace)) }) // else the pipe's end does
}

// read returns the kind of the next frame, and leaves its content in p.payload.
func (p *pipe) read() (kind byte, err error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(p.reader, header[:]); err != nil {
		return 0, errGone
	}
	size := binary.LittleEndian.Uint64(header[:]) >> 8
	if size > maxPayload {
		return 0, fmt.Errorf("a frame from Python has %d bytes, so the pipe is out of step", size)
	}
	p.payload = slices.Grow(p.payload[:0], int(size))[:size]
	if _, err := io.ReadFull(p.reader, p.payload); err != nil {
		return 0, errGone
	}
	return header[0], nil
}

// write sends a frame of text and then numbers, in one call.
func (p *pipe) write(kind byte, text []byte, numbers ...[]float64) error {
	p.frame = append(append(p.frame[:0], make([]byte, headerSize)...), text...)
	for _, values := range numbers {
		for _, v := range values {
			p.frame = binary.LittleEndian.AppendUint64(p.frame, math.Float64bits(v))
		}
	}
	binary.LittleEndian.PutUint64(p.frame, uint64(len(p.frame)-headerSize)<<8|uint64(kind))
	if _, err := p.out.Write(p.frame); err != nil {
		return errGone
	}
	return nil
}

// numbers returns the last payload as numbers, in dst.
func (p *pipe) numbers(dst []float64) []float64 {
	dst = dst[:0]
	for at := 0; at+8 <= len(p.payload); at += 8 {
		dst = append(dst, math.Float64frombits(binary.LittleEndian.Uint64(p.payload[at:])))
	}
	return dst
}
