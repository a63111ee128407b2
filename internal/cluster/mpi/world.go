//go:build mpi

package mpi

// #cgo pkg-config: ompi-c
// #include "calls.h"
import "C"

import (
	"errors"
	"runtime"
	"slices"
	"sync"
	"time"
	"unsafe"
)

const (
	maxPiece = 1 << 30 // bytes in one MPI message, whose count is a 32-bit integer
	bulk     = 1 << 14 // bytes from which a message moves only while both sides poll

	// The poller spins this long after any traffic, and then rests for a small
	// share of the time that it has been idle. Each poll interrupts a compute thread.
	spinFor, restShare, maxRest = 50 * time.Microsecond, 32, 10 * time.Millisecond
)

// world is a Comm on MPI_COMM_WORLD. MPI's own waits spin, and would take a core
// from the model, so one goroutine polls for all that wait.
type world struct {
	place C.place
	wake  chan struct{} // ends a long rest of the poller
	left  chan struct{} // closed once the poller has left the job

	mutex   sync.Mutex // guards MPI, and the fields below
	handles []C.MPI_Fint
	waits   []*wait // one for each handle
	active  time.Time
	broken  error
	closing bool
	status  int
}

type wait struct {
	done chan error
	bulk bool
	pin  runtime.Pinner
}

// Init joins the job. A process can do so once.
func Init() (Comm, error) {
	w := &world{wake: make(chan struct{}, 1), left: make(chan struct{})}
	joined := make(chan struct{})
	go func() {
		runtime.LockOSThread() // MPI must be finalized by the thread that initialized it
		w.place = C.join()
		close(joined)
		w.poll()
	}()
	if <-joined; w.place.serialized == 0 {
		return nil, errors.New("this MPI library lacks MPI_THREAD_SERIALIZED; use Open MPI 4 or newer")
	}
	return w, nil
}

func (w *world) Rank() int { return int(w.place.rank) }
func (w *world) Size() int { return int(w.place.size) }

func (w *world) Node() (rank, size, cores int) {
	return int(w.place.node_rank), int(w.place.node_size), int(w.place.cores)
}

func (w *world) Send(to, tag int, data []byte) error   { return w.transfer(C.op_send, to, tag, data) }
func (w *world) Recv(from, tag int, data []byte) error { return w.transfer(C.op_recv, from, tag, data) }
func (w *world) Bcast(data []byte) error               { return w.transfer(C.op_bcast, 0, 0, data) }

func (w *world) transfer(op C.int, peer, tag int, data []byte) error {
	for piece := range slices.Chunk(data, maxPiece) {
		if err := <-w.begin(op, peer, tag, piece); err != nil {
			return err
		}
	}
	return nil
}

func (w *world) begin(op C.int, peer, tag int, piece []byte) <-chan error {
	request := &wait{done: make(chan error, 1), bulk: len(piece) >= bulk}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.broken != nil {
		request.done <- w.broken
		return request.done
	}
	request.pin.Pin(&piece[0]) // MPI keeps the pointer
	handle := C.begin(op, unsafe.Pointer(&piece[0]), C.int(len(piece)), C.int(peer), C.int(tag))
	w.handles, w.waits, w.active = append(w.handles, handle), append(w.waits, request), time.Now()
	w.collect() // a small message is often done at once
	w.rouse()
	return request.done
}

// collect releases the callers whose requests have finished.
func (w *world) collect() {
	done := make([]C.int, len(w.handles))
	done = done[:C.finished(C.int(len(done)), &w.handles[0], &done[0])]
	slices.Sort(done)
	for _, i := range slices.Backward(done) {
		w.waits[i].pin.Unpin()
		w.waits[i].done <- nil
		w.handles, w.waits = slices.Delete(w.handles, int(i), int(i)+1), slices.Delete(w.waits, int(i), int(i)+1)
		w.active = time.Now()
	}
}

func (w *world) poll() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for !w.closing {
		rest := maxRest
		if len(w.handles) > 0 && w.broken == nil {
			w.collect()
			idle := time.Since(w.active)
			if rest = min(idle/restShare, maxRest); idle < spinFor || slices.ContainsFunc(w.waits, func(r *wait) bool { return r.bulk }) {
				rest = 0
			}
		}
		w.mutex.Unlock()
		w.rest(rest)
		w.mutex.Lock()
	}
	if w.broken != nil {
		C.end_job(C.int(w.status))
	}
	C.MPI_Finalize()
	close(w.left)
}

func (w *world) rest(length time.Duration) {
	if length < time.Millisecond {
		C.rest(C.long(length))
		return
	}
	select {
	case <-w.wake:
	case <-time.After(length):
	}
}

func (w *world) rouse() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *world) Break(cause error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.broken != nil || w.closing {
		return
	}
	w.broken = cause
	for _, request := range w.waits {
		request.done <- cause // its memory stays pinned, since MPI still has it
	}
}

func (w *world) Close(status int) {
	w.mutex.Lock()
	w.closing, w.status = true, status
	w.rouse()
	w.mutex.Unlock()
	<-w.left
}
