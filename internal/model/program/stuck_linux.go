package program

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// waitsForInput reports whether a process and its descendants can do nothing
// until more is written to the pipe: one thread is reading it, and the rest wait
// for each other. When in doubt it says no.
func waitsForInput(pid int, pipe *os.File) bool {
	input, err := pipe.Stat()
	if err != nil {
		return false
	}
	reading := false
	for queue := []string{fmt.Sprint(pid)}; len(queue) > 0; queue = queue[1:] {
		process := "/proc/" + queue[0]
		threads, err := os.ReadDir(process + "/task")
		if err != nil {
			return false
		}
		for _, entry := range threads {
			thread := process + "/task/" + entry.Name()
			children, err := os.ReadFile(thread + "/children")
			if err != nil {
				return false
			}
			queue = append(queue, strings.Fields(string(children))...)

			switch call, fd := blockedIn(thread); call {
			case unix.SYS_FUTEX, unix.SYS_WAIT4, unix.SYS_WAITID:
			case unix.SYS_READ, unix.SYS_READV:
				file, err := os.Stat(fmt.Sprintf("%s/fd/%d", process, fd))
				if err != nil || !os.SameFile(file, input) {
					return false
				}
				reading = true
			default:
				return false
			}
		}
	}
	return reading
}

// blockedIn returns the system call in which a thread is blocked, or −1, and its
// first argument.
func blockedIn(thread string) (call int, argument uint64) {
	state, err := os.ReadFile(thread + "/syscall")
	if err != nil {
		return -1, 0
	}
	if _, err := fmt.Sscanf(string(state), "%d %v", &call, &argument); err != nil {
		return -1, 0
	}
	return call, argument
}
