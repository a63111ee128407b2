//go:build !linux

package program

import "os"

// waitsForInput cannot tell on this system, so only the time-out applies.
func waitsForInput(int, *os.File) bool { return false }
