package program

import (
	"errors"
	"fmt"
	"time"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

const (
	tick = 50 * time.Millisecond

	// A child is stuck if it is seen waiting for input this many times in a row,
	// at this interval, while it owes a reply.
	stuckLooks    = 4
	stuckInterval = 5 * tick
)

// stall is why the watchdog gave up on a child.
type stall struct {
	timeout time.Duration // 0 if the child was waiting for input
}

const flush = "end each reply with a line end, and flush stdout after it (in Python, print(value, flush=True))"

var errWaiting = errors.New("is waiting for more input, and has not answered; answer each line as it comes, " + flush)

// explain takes whether the child answered once its input was closed.
func (s *stall) explain(answered bool) error {
	switch {
	case s.timeout == 0 && answered:
		return errors.New("held its reply back until its input was closed; " + flush)
	case s.timeout == 0:
		return errWaiting
	case answered:
		return fmt.Errorf("did not answer within %v, but did once its input was closed; %s, or raise timeout in the model file",
			s.timeout, flush)
	}
	return fmt.Errorf("did not answer within %v; if it is only slow, raise timeout in the model file", s.timeout)
}

// watch runs until the child exits, and ends a wait for a reply that will not
// come. It counts ticks, not the time of day, so a suspended run does not time out.
func (c *process) watch(p *Pool) {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var (
		exchange *awaited
		answered int
		wait     time.Duration
		looks    int
	)
	for {
		select {
		case <-c.exited:
			return
		case <-ticker.C:
		}
		if now := c.awaited.Load(); now == nil || now != exchange || int(now.answered.Load()) != answered {
			if exchange != nil {
				p.notices.Answered(wait + tick)
			}
			if exchange, wait, looks = now, 0, 0; now != nil {
				answered = int(now.answered.Load())
			}
			continue
		}
		if wait += tick; wait%stuckInterval == 0 {
			if looks++; !waitsForInput(c.cmd.Process.Pid, c.stdin) || hasOutput(c.stdout) {
				looks = 0
			}
		}
		switch {
		case looks >= stuckLooks:
			c.abandon(&stall{})
			return
		case wait >= p.config.Timeout:
			c.abandon(&stall{p.config.Timeout})
			return
		case wait >= p.notices.Patience() && wait%time.Second == 0:
			point := exchange.points[min(answered*exchange.dim, len(exchange.points)-exchange.dim):][:exchange.dim]
			p.notices.Overdue("at "+remote.Point(p.config.Names, point)+c.bannerEnd()+c.stderr.lastLine(), wait, p.config.Timeout)
		}
	}
}

// abandon closes the child's input, to see whether that brings out a reply that
// was not flushed, and then kills it.
func (c *process) abandon(why *stall) {
	c.stall.Store(why)
	go c.stdin.Close() // On Windows this waits for a write that is blocked.
	c.waitExit(grace / 2)
	c.kill()
}
