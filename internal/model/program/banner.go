package program

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/internal/model/remote"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// A banner is what a child prints before its first reply, from a line of text on.
// It may have a line of bare numbers, and to take that for the reply would shift
// every later one by a point. So after a banner the first reply is confirmed.

// settleTime is how long a child that has replied gets to wait for input again.
const settleTime = 200 * time.Millisecond

// wrapping matches what stands around and between numbers in a reply that is badly
// printed, as in "[1] -1.5", "tensor(-1.5)" and "-1,5". That is no banner.
var wrapping = regexp.MustCompile(`[\w.]+\(|[\[\](),;]`)

func looksLikeReply(line []byte) bool {
	if _, numeric := parseNumbers(nil, line); numeric {
		return true
	}
	count, numeric := parseNumbers(nil, wrapping.ReplaceAll(line, []byte(" ")))
	return numeric && count > 0
}

// greet is the first exchange with a child, of one point.
func (c *process) greet(b batch) error {
	unasked := hasOutput(c.stdout)
	written := c.send(b)
	for size := 0; size <= remote.MaxReply; {
		line, err := c.nextLine()
		size += len(line)
		line = slices.Clone(line)
		banner := c.banner.Load()
		switch {
		case err == nil && !looksLikeReply(line):
			c.banner.Store(&line)
			continue
		case err != nil:
			return explainBanner(b, banner, err)
		case banner == nil && unasked:
			return unaskedLine(line)
		case banner == nil:
			return awaitWrite(written, b.parse(0, line))
		}
		idle, more := c.settle()
		if more {
			continue
		}
		if err := awaitWrite(written, b.parse(0, line)); err != nil || idle {
			return err
		}
		return c.confirm(b, line)
	}
	return fmt.Errorf("printed more than %d MiB before its first reply; %s", remote.MaxReply>>20, useStderr)
}

// explainBanner adds the end of a banner to the failure that followed it, since
// that line may have been meant as a reply, or may give the cause.
func explainBanner(b batch, banner *[]byte, err error) error {
	switch {
	case banner == nil:
		return err
	case errors.Is(err, errWaiting):
		return b.parse(0, *banner)
	}
	return fmt.Errorf("%w\n  its stdout ends with %s, which was passed over as a banner", err, textfile.Quote(string(*banner)))
}

// settle waits a moment for the child to be seen waiting for input, or to print more.
func (c *process) settle() (idle, more bool) {
	for deadline := time.Now().Add(settleTime); time.Now().Before(deadline); time.Sleep(settleTime / 100) {
		idle = waitsForInput(c.cmd.Process.Pid, c.stdin)
		if more = c.unread() != nil; idle || more {
			break
		}
	}
	return idle, more
}

// confirm asks a child that may still be working for the same point again.
func (c *process) confirm(b batch, reply []byte) error {
	again := b
	again.replies = make([]float64, len(b.replies))
	c.await(b)
	written := c.send(again)
	line, err := c.nextLine()
	if died := new(exitError); errors.As(err, &died) { // so it owed nothing
		return nil
	} else if err != nil {
		return err
	}
	if again.parse(0, line) != nil || !bytes.Equal(line, reply) && !floats.EqualApprox(again.replies, b.replies, remote.SameValue) {
		return fmt.Errorf("printed a banner, and then %s and %s for one point, so its replies cannot be told from the banner; %s",
			textfile.Quote(string(reply)), textfile.Quote(string(line)), useStderr)
	}
	return awaitWrite(written, nil)
}

// bannerEnd describes the banner of a child that has yet to reply.
func (c *process) bannerEnd() string {
	if banner := c.banner.Load(); banner != nil && !c.greeted.Load() {
		return "; its stdout ends with " + textfile.Quote(string(*banner)) + ", which is no reply"
	}
	return ""
}
