//go:build unix

package program

import (
	"os"
	"os/exec"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// family is the process group of a child and its descendants. Being apart from
// ours, it does not get the terminal's Ctrl-C.
type family struct {
	// kill ends every member. It may be called again.
	kill func()
}

// guardScript leads the group, and kills it when its input ends. We alone hold
// the other end of that pipe, so it ends when we do, even by SIGKILL.
const guardScript = `trap '' HUP INT TERM; read -r line; kill -s KILL 0`

func startFamily(cmd *exec.Cmd) (*family, error) {
	guard := exec.Command("/bin/sh", "-c", guardScript)
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := guard.StdinPipe(); err != nil {
		return nil, err
	}
	// Without /bin/sh the child leads, and has only the end of its input to go by.
	leader := cmd
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if guard.Start() == nil {
		leader, cmd.SysProcAttr.Pgid = guard, guard.Process.Pid
	}
	f := &family{kill: sync.OnceFunc(func() {
		if leader.Process != nil {
			_ = syscall.Kill(-leader.Process.Pid, syscall.SIGKILL)
		}
		_ = guard.Wait()
	})}
	if err := cmd.Start(); err != nil {
		f.kill()
		return nil, err
	}
	return f, nil
}

// hasOutput reports whether the pipe has bytes to read.
func hasOutput(pipe *os.File) bool {
	raw, err := pipe.SyscallConn()
	if err != nil {
		return false
	}
	var poll [1]unix.PollFd
	_ = raw.Control(func(fd uintptr) {
		poll[0] = unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}
		_, _ = unix.Poll(poll[:], 0) // On failure no event is set.
	})
	return poll[0].Revents&unix.POLLIN != 0
}
