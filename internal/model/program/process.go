package program

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/cenlmc/cenlmc/internal/base/launch"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// grace is how long a child gets to react to the end of its input.
const grace = 2 * time.Second

// process is one child, with whatever it has started itself.
type process struct {
	cmd           *exec.Cmd
	family        *family
	stdin, stdout *os.File
	reader        *bufio.Reader
	stderr        tail
	exited        chan struct{} // closed once cmd.ProcessState is set
	request       []byte

	// banner is the last line of text that came before the first reply, or nil.
	banner  atomic.Pointer[[]byte]
	greeted atomic.Bool // the first reply has been read

	// awaited is the request whose reply is being read, or nil.
	awaited atomic.Pointer[awaited]
	// stall is set by the watchdog before it closes stdin.
	stall atomic.Pointer[stall]
}

func (p *Pool) start() (*process, error) {
	childIn, stdin, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childIn.Close()
	stdout, childOut, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, stdin.Close())
	}
	defer childOut.Close()

	c := &process{stdin: stdin, stdout: stdout, reader: bufio.NewReaderSize(stdout, 1<<16), exited: make(chan struct{})}
	c.cmd = exec.Command(p.path, p.config.Command[1:]...)
	c.cmd.Dir, c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr = p.config.Dir, childIn, childOut, &c.stderr
	c.cmd.Env = launch.Detach(c.cmd.Environ())
	c.cmd.WaitDelay = grace / 10 // for a grandchild that holds stderr open
	if c.family, err = startFamily(c.cmd); err != nil {
		err = fmt.Errorf("cannot start %s: %w%s", commandLine(p.config.Command), err, startHint(err))
		return nil, errors.Join(err, stdin.Close(), stdout.Close())
	}
	go func() {
		_ = c.cmd.Wait() // ProcessState has the outcome.
		c.family.kill()
		close(c.exited)
		// Ends a read even if a descendant has left the family and holds the pipe.
		time.AfterFunc(grace, func() { stdout.Close() })
	}()
	go c.watch(p)
	return c, nil
}

// waitExit reports whether the child exits within the limit.
func (c *process) waitExit(limit time.Duration) bool {
	select {
	case <-c.exited:
		return true
	case <-time.After(limit):
		return false
	}
}

// finish ends the input of an idle child, and stops it once it has had time to
// exit. It returns, in quotes, a number that the child printed unasked.
func (c *process) finish() string {
	defer c.stop()
	c.stdin.Close()
	defer time.AfterFunc(grace, c.kill).Stop()
	defer c.waitExit(grace)
	for {
		line, err := c.readLine()
		if count, numeric := parseNumbers(nil, line); count > 0 && numeric && c.greeted.Load() {
			return textfile.Quote(string(line))
		}
		if err != nil {
			return ""
		}
	}
}

// stop kills the child, and returns once it is dead.
func (c *process) stop() {
	c.kill()
	<-c.exited
	c.stdin.Close()
	c.stdout.Close()
}

func (c *process) kill() {
	c.family.kill()
	_ = c.cmd.Process.Kill() // in case it has left the family; it may be dead already
}

// tail keeps the end of what is written to it.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(text []byte) (int, error) {
	const keep = 2048
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, text[max(0, len(text)-keep):]...)
	t.text = t.text[max(0, len(t.text)-keep):]
	return len(text), nil
}

// String returns the text, free of terminal control codes.
func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, string(t.text)))
}

// report returns lines to end an error with.
func (t *tail) report() string {
	if text := t.String(); text != "" {
		return "\n  its stderr ends with:\n    " + strings.ReplaceAll(text, "\n", "\n    ")
	}
	return "\n  it wrote nothing to stderr"
}

// lastLine is a report that fits in one line.
func (t *tail) lastLine() string {
	if text := t.String(); text != "" {
		return "; its stderr ends with " + textfile.Quote(text[strings.LastIndexByte(text, '\n')+1:])
	}
	return ""
}
