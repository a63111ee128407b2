//go:build unix

package python

import (
	"os"
	"syscall"
)

// input returns standard input as a file that supports deadlines.
func input() *os.File {
	if syscall.SetNonblock(syscall.Stdin, true) != nil {
		return os.Stdin
	}
	return os.NewFile(uintptr(syscall.Stdin), "the pipe from Python")
}
