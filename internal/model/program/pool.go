// Package program evaluates a model in long-lived child processes.
//
// A request is a line with the d coordinates of a point, and its reply is a line
// with the log density and any derived values. A request that starts with "grad" is
// answered with the d partial derivatives. Requests are pipelined.
package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// A child that dies is replaced, unless that happens too often.
const (
	triesPerPoint = 3
	spareRestarts = 20 // in a run, beyond one for each child that runs at once
)

// Config describes a program and the model that it evaluates.
type Config struct {
	Command []string      // the program and its arguments
	Dir     string        // where it runs, and where a relative program is looked for
	Names   []string      // of the coordinates
	Derived []string      // the names of the numbers that follow a log density
	Timeout time.Duration // for one reply; 0 is remote.DefaultTimeout
	Notify  func(string)  // hears of trouble that does not stop the run; may be nil
}

// Pool is a model without gradients. It has as many children as it has had
// calls at once. Close it to end them.
type Pool struct {
	config  Config
	path    string
	notices remote.Notices

	mu       sync.Mutex
	idle     []*process
	busy     int
	mostBusy int
	restarts int
	closed   bool
}

// Open checks that the program can be started, by starting the first child.
func Open(config Config) (*Pool, error) {
	path, err := findProgram(config.Command, config.Dir)
	if err != nil {
		return nil, err
	}
	config.Timeout = cmp.Or(config.Timeout, remote.DefaultTimeout)
	p := &Pool{config: config, path: path, notices: remote.Notices{Notify: config.Notify}}
	first, err := p.start()
	if err != nil {
		return nil, err
	}
	p.idle = append(p.idle, first)
	return p, nil
}

// Dim returns the number of coordinates of a point.
func (p *Pool) Dim() int { return len(p.config.Names) }

// Pointwise implements target.Pointwise.
func (p *Pool) Pointwise() {}

// LogProb returns the log density at x, or NaN if the child fails.
func (p *Pool) LogProb(x []float64) float64 {
	var value [1]float64
	if p.LogProbBatch(context.Background(), value[:], x) != nil {
		return math.NaN()
	}
	return value[0]
}

// LogProbBatch has one child evaluate the log density at each row of xs.
func (p *Pool) LogProbBatch(ctx context.Context, dst, xs []float64) error {
	return p.DeriveBatch(ctx, dst, nil, xs)
}

// DerivedNames implements target.Deriver.
func (p *Pool) DerivedNames() []string { return p.config.Derived }

// DeriveBatch is LogProbBatch that also stores the rows of derived, unless that is nil.
func (p *Pool) DeriveBatch(ctx context.Context, logProb, derived, xs []float64) error {
	b := batch{dim: p.Dim(), points: xs, replies: logProb, derived: len(p.config.Derived)}
	if b.derived == 0 {
		return p.evaluate(ctx, b)
	}
	b.replies = make([]float64, len(logProb)*b.width())
	if err := p.evaluate(ctx, b); err != nil {
		return err
	}
	for i := range logProb {
		reply := num.Row(b.replies, b.width(), i)
		if logProb[i] = reply[0]; derived != nil {
			copy(num.Row(derived, b.derived, i), reply[1:])
		}
	}
	return nil
}

// Scoring is a Pool whose program answers requests for gradients.
type Scoring struct{ *Pool }

// ScoreBatch has one child evaluate the gradient at each row of xs.
func (s Scoring) ScoreBatch(ctx context.Context, dst, xs []float64) error {
	return s.evaluate(ctx, batch{dim: s.Dim(), points: xs, replies: dst, gradient: true})
}

func (p *Pool) evaluate(ctx context.Context, b batch) error {
	for tries := 1; len(b.points) > 0; tries++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		c, err := p.take()
		if err != nil {
			return err
		}
		answered, err := c.exchange(ctx, b)
		if err == nil {
			p.release(c)
			return nil
		}
		c.stop()
		p.release(nil)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if answered > 0 {
			b, tries = b.after(answered), 1
		}
		if err := p.giveUp(c, b, tries, err); err != nil {
			return err
		}
	}
	return nil
}

// giveUp returns the error that ends the run, or nil if a new child may try the
// first point of b, on which c failed.
func (p *Pool) giveUp(c *process, b batch, tries int, cause error) error {
	request := "at " + remote.Point(p.config.Names, b.points[:b.dim])
	if b.gradient {
		request = "for the gradient " + request
	}
	verdict := ""
	if died := new(exitError); errors.As(cause, &died) {
		p.mu.Lock()
		p.restarts++
		restarts, allowed := p.restarts, spareRestarts+p.mostBusy
		p.mu.Unlock()
		switch {
		case tries >= triesPerPoint:
			verdict = fmt.Sprintf(", on each of %d tries", tries)
		case restarts > allowed:
			verdict = fmt.Sprintf(", and has died %d times in this run; it must keep answering until its input ends", allowed+1)
		default:
			p.notices.Once("%s %v; it is being restarted", commandLine(p.config.Command), cause)
			return nil
		}
	}
	return fmt.Errorf("%s %w%s\n  when asked %s%s", commandLine(p.config.Command), cause, verdict, request, c.stderr.report())
}

// take returns an idle child or a new one, which must be released.
func (p *Pool) take() (*process, error) {
	p.mu.Lock()
	if p.closed {
		p.mu.Unlock()
		return nil, errors.New("the model is closed")
	}
	p.busy++
	p.mostBusy = max(p.mostBusy, p.busy)
	if last := len(p.idle) - 1; last >= 0 {
		c := p.idle[last]
		p.idle = p.idle[:last]
		p.mu.Unlock()
		return c, nil
	}
	p.mu.Unlock()
	c, err := p.start()
	if err != nil {
		p.release(nil)
	}
	return c, err
}

// release ends a use of the pool, and keeps its child unless that is nil.
func (p *Pool) release(c *process) {
	p.mu.Lock()
	p.busy--
	if c != nil && !p.closed {
		p.idle, c = append(p.idle, c), nil
	}
	p.mu.Unlock()
	if c != nil {
		c.stop()
	}
}

// Close ends the children's input, gives them a moment to finish, and kills what
// is left. A child that is in use ends when its call returns.
func (p *Pool) Close() error {
	p.mu.Lock()
	idle := p.idle
	p.idle, p.closed = nil, true
	p.mu.Unlock()
	var stopping sync.WaitGroup
	for _, c := range idle {
		stopping.Go(func() {
			if line := c.finish(); line != "" {
				p.notices.Once("%s printed %s beyond its replies. If it printed a number other than a reply during the run, "+
					"the results are wrong; %s", commandLine(p.config.Command), line, useStderr)
			}
		})
	}
	stopping.Wait()
	return nil
}
