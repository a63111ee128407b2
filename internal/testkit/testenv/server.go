package testenv

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"sync"
	"time"
)

// StartServer runs a command with a free port of the loopback address as its last
// argument, and returns that address once the command listens there.
func StartServer(program string, args ...string) (address string, stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	address = listener.Addr().String()
	args = append(args, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	listener.Close()

	ctx, kill := context.WithCancel(context.Background())
	server := exec.CommandContext(ctx, program, args...)
	var stderr bytes.Buffer
	server.Stderr = &stderr
	var running sync.WaitGroup
	var exit error
	running.Go(func() {
		exit = server.Run()
		kill()
	})
	stop = func() {
		kill()
		running.Wait()
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if connection, err := net.Dial("tcp", address); err == nil {
			return address, stop, connection.Close()
		}
	}
	stop()
	return "", nil, fmt.Errorf("%s %q did not start to listen: %w\n%s", program, args, exit, &stderr)
}
