//go:build unix

package python

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// patience is how long a read polls before it sleeps. A quick model answers sooner
// than a sleeping thread wakes.
const patience = 100 * time.Microsecond

// input returns standard input as a stream that supports deadlines.
func input() Input {
	if syscall.SetNonblock(syscall.Stdin, true) != nil {
		return os.Stdin
	}
	return polled{os.NewFile(uintptr(syscall.Stdin), "the pipe from Python")}
}

// polled is standard input, which does not block.
type polled struct{ *os.File }

func (p polled) Read(dst []byte) (int, error) {
	for began := time.Now(); runtime.NumCPU() > 1 && time.Since(began) < patience; {
		if n, err := syscall.Read(syscall.Stdin, dst); n > 0 {
			return n, nil
		} else if !errors.Is(err, syscall.EAGAIN) {
			break
		}
	}
	return p.File.Read(dst)
}
