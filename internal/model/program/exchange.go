package program

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/model/remote"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// awaited tells the watchdog how far an exchange has come.
type awaited struct {
	answered atomic.Int64
	dim      int
	points   []float64 // a copy, since the watchdog may outlast the call
}

// exchange sends the requests of b and stores the replies. After an error, which
// concerns the point that follows those answered, the child must be stopped.
func (c *process) exchange(ctx context.Context, b batch) (answered int, err error) {
	stopWatching := context.AfterFunc(ctx, c.kill)
	defer func() {
		if !stopWatching() {
			err = ctx.Err()
		}
	}()
	defer c.awaited.Store(nil)
	if c.greeted.Load() {
		return c.pipeline(b)
	}
	c.await(b.first())
	if err := c.greet(b.first()); err != nil {
		return 0, err
	}
	if err := c.checkSilent(); err != nil {
		return 0, err
	}
	if c.greeted.Store(true); len(b.points) == b.dim {
		return 1, nil
	}
	answered, err = c.pipeline(b.after(1))
	return 1 + answered, err
}

func (c *process) pipeline(b batch) (answered int, err error) {
	progress := c.await(b)
	if err := c.checkSilent(); err != nil {
		return 0, err
	}
	written := c.send(b)
	count := len(b.points) / b.dim
	for i := range count {
		line, err := c.nextLine()
		if err == nil {
			err = b.parse(i, line)
		}
		if err != nil {
			return i, err
		}
		progress.answered.Add(1)
	}
	if err := awaitWrite(written, c.checkSilent()); err != nil {
		return count - 1, err
	}
	return count, nil
}

// await starts the watchdog's clock for the replies to b.
func (c *process) await(b batch) *awaited {
	progress := &awaited{dim: b.dim, points: append([]float64(nil), b.points...)}
	c.awaited.Store(progress)
	return progress
}

// nextLine is readLine with errors that say what became of the child.
func (c *process) nextLine() ([]byte, error) {
	line, err := c.readLine()
	if stall := c.stall.Load(); stall != nil && (err != nil || c.greeted.Load() || looksLikeReply(line)) {
		return nil, stall.explain(len(line) > 0)
	}
	if err != nil {
		return nil, c.explainEnd(line, err)
	}
	return line, nil
}

// send writes the requests: at once if any pipe can hold them, and else while the
// replies are read, until the channel is closed. A failure shows in reading.
func (c *process) send(b batch) <-chan struct{} {
	const smallestPipe = 4096
	c.request = b.appendRequests(c.request[:0])
	if len(c.request) <= smallestPipe {
		_, _ = c.stdin.Write(c.request)
		return nil
	}
	written := make(chan struct{})
	go func() {
		_, _ = c.stdin.Write(c.request)
		close(written)
	}()
	return written
}

// awaitWrite returns err, or else waits for the end of a send.
func awaitWrite(written <-chan struct{}, err error) error {
	if err == nil && written != nil {
		<-written
	}
	return err
}

const useStderr = "stdout is for replies alone, so print anything else to stderr"

// checkSilent fails if the child has printed what was not asked for, which would
// be taken for the reply to the next point.
func (c *process) checkSilent() error {
	if line := c.unread(); line != nil {
		return unaskedLine(line)
	}
	return nil
}

func unaskedLine(line []byte) error {
	return fmt.Errorf("printed more lines than it had requests, such as %s; %s", textfile.Quote(string(line)), useStderr)
}

// unread returns the start of the next line that is not blank, if that has been
// printed, and leaves it to be read.
func (c *process) unread() []byte {
	for c.reader.Buffered() > 0 || hasOutput(c.stdout) {
		if _, err := c.reader.Peek(1); err != nil {
			break
		}
		text, _ := c.reader.Peek(c.reader.Buffered())
		if line, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte("\n")); len(line) > 0 {
			return line
		}
		_, _ = c.reader.Discard(len(text))
	}
	return nil
}

var errLongReply = fmt.Errorf("printed a line longer than the limit of %d MiB", remote.MaxReply>>20)

// readLine returns the next line that is not blank, trimmed, and valid until the
// next read. With an error it returns what there was of a line.
func (c *process) readLine() ([]byte, error) {
	var start []byte
	for size := 0; size <= remote.MaxReply; {
		line, err := c.reader.ReadSlice('\n')
		size += len(line)
		if errors.Is(err, bufio.ErrBufferFull) {
			start = append(start, line...)
			continue
		}
		if start != nil {
			line, start = append(start, line...), nil
		}
		if line = bytes.TrimSpace(line); len(line) > 0 || err != nil {
			return line, err
		}
	}
	return nil, errLongReply
}

// exitError says that a child died, after which another may succeed.
type exitError struct{ how string }

func (e *exitError) Error() string { return e.how }

// explainEnd explains why there is no more to read.
func (c *process) explainEnd(partial []byte, err error) error {
	if errors.Is(err, errLongReply) {
		return err
	}
	if !c.waitExit(grace) {
		return errors.New("closed its stdout without answering")
	}
	how := fmt.Sprintf("ended without answering (%v)", c.cmd.ProcessState)
	if len(partial) > 0 {
		how += fmt.Sprintf(", after printing %s with no line end", textfile.Quote(string(partial)))
	}
	return &exitError{how}
}
