package python

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

const parentCheckEvery = 200 * time.Millisecond

// Attach connects to Python on this process's standard input and output, and discards
// whatever else is printed on that. The context that it returns ends if the parent dies:
// a process that Python has forked may hold the pipe open.
func Attach(ctx context.Context) (*Client, context.Context, error) {
	if info, err := os.Stdin.Stat(); err != nil || info.Mode()&os.ModeNamedPipe == 0 {
		return nil, nil, inputerr.Errorf("--python is for the Python package, which talks to this command through a pipe")
	}
	discard, err := os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	if err != nil {
		return nil, nil, err
	}
	out := os.Stdout
	os.Stdout = discard
	signal.Ignore(syscall.SIGPIPE) // the run is still to be saved

	ctx, cancel := context.WithCancelCause(ctx)
	go func(parent int) {
		for os.Getppid() == parent {
			time.Sleep(parentCheckEvery)
		}
		cancel(errors.New("the Python process has ended"))
	}(os.Getppid())
	client, err := Connect(ctx, input(), out)
	return client, ctx, err
}
