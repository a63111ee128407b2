// Package cluster shares one run among the ranks of an MPI job.
//
// Rank 0, the Leader, runs the ordinary loop, with a Target and a Backend that
// hand out their work. The other ranks Serve. What a particle gets does not
// depend on the rank that computes it, so the bits are those of one process.
package cluster

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"github.com/cenlmc/cenlmc/ensemble"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
	"github.com/cenlmc/cenlmc/internal/model"
)

// The tags of messages. Slot k of each rank has the tag tagSlots + k.
const (
	tagReply  = iota // answers to broadcast commands
	tagNotice        // a rank's one message that it is stopping
	tagSlots
)

type op int64

const (
	// These are broadcast.
	opQuit op = iota
	opOpenModel
	opOpenBackend
	opCloseBackend
	opLoad
	opCount
	opSum
	opAdvance
	opFit

	// These, and opQuit, go to one slot.
	opLogProb
	opScore
	opDerive // the log densities, and then the rows of derived values
)

// command comes before the arrays that it announces.
type command struct {
	Op   op
	Size int64 // points, or the bytes of a value; the step for opLoad
	HasW bool
}

// reply comes before the results of a command, or before the text of its error.
type reply struct {
	ErrorSize int64
	BadInput  bool
	Took      time.Duration
	Stats     ensemble.SumStats
}

type modelRequest struct {
	Source  model.Source
	Digests map[string]string
	Derived []string
	Workers int
}

type backendRequest struct {
	Config ensemble.Config
	Device string
	GPU    int
	Name   string // of the leader's backend
}

// link is a Comm that remembers its first error and then does nothing, so that
// an exchange is checked once, at its end. Each goroutine has its own.
type link struct {
	comm mpi.Comm
	err  error
}

// raw returns the memory of items, which hold no pointers. Ranks share one byte order.
func raw[T any](items []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), len(items)*int(unsafe.Sizeof(items[0])))
}

func rawOne[T any](item *T) []byte { return raw(unsafe.Slice(item, 1)) }

func (l *link) each(parts [][]byte, transfer func([]byte) error) {
	for _, part := range parts {
		if l.err == nil {
			l.err = transfer(part)
		}
	}
}

func (l *link) bcast(parts ...[]byte) { l.each(parts, l.comm.Bcast) }

func (l *link) send(to, tag int, parts ...[]byte) {
	l.each(parts, func(part []byte) error { return l.comm.Send(to, tag, part) })
}

func (l *link) recv(from, tag int, parts ...[]byte) {
	l.each(parts, func(part []byte) error { return l.comm.Recv(from, tag, part) })
}

// announce broadcasts a command with a value of any shape.
func (l *link) announce(op op, value any) {
	var encoded bytes.Buffer
	l.err = errors.Join(l.err, gob.NewEncoder(&encoded).Encode(value))
	l.bcast(rawOne(&command{Op: op, Size: int64(encoded.Len())}), encoded.Bytes())
}

// hear receives the value that announce sent after c.
func (l *link) hear(c command, value any) {
	encoded := make([]byte, c.Size)
	if l.bcast(encoded); l.err == nil {
		l.err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(value)
	}
}

// answer sends the leader either results or failure.
func (l *link) answer(tag int, r reply, failure error, results ...[]byte) {
	if failure != nil {
		text := []byte(failure.Error() + " ") // never empty
		r.ErrorSize, r.BadInput, results = int64(len(text)), errors.Is(failure, inputerr.ErrInput), [][]byte{text}
	}
	l.send(0, tag, rawOne(&r))
	l.send(0, tag, results...)
}

// await receives what answer sent.
func (l *link) await(from, tag int, results ...[]byte) (r reply, err error) {
	if l.recv(from, tag, rawOne(&r)); r.ErrorSize == 0 {
		l.recv(from, tag, results...)
		return r, l.err
	}
	text := make([]byte, r.ErrorSize)
	if l.recv(from, tag, text); l.err != nil {
		return r, l.err
	}
	if err = fmt.Errorf("rank %d: %s", from, text[:len(text)-1]); r.BadInput {
		err = inputerr.Errorf("%w", err)
	}
	return r, err
}
