package python

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/density/eval"
	"github.com/cenlmc/cenlmc/target"
)

// Identity is what a run folder records of a Python model.
type Identity struct {
	Name string `json:"name"`

	// Constrained, if positive, says that the parameters are only the unconstrained
	// coordinates of a Stan model, whose own are this many of the first derived values.
	Constrained int `json:"constrained,omitempty"`

	// DropsConstants says that Stan leaves the constants out of its ~ statements.
	DropsConstants bool `json:"drops_constants,omitempty"`
}

// description is the first frame.
type description struct {
	Protocol int `json:"protocol"`
	Identity

	Parameters  []target.Parameter `json:"parameters"` // none, if the flags name the model
	Gradient    bool               `json:"gradient"`
	Derived     []string           `json:"derived"`
	Transformed []string           `json:"transformed"`

	// Quantiles has, for each parameter, evenly spaced quantiles of its starting law.
	Quantiles [][]float64 `json:"quantiles"`
}

// Client is the Python process that started this one. It is not for concurrent use.
type Client struct {
	pipe    *pipe
	model   description
	answers []float64
	broken  error // a request has failed, so the pipe is out of step
}

// Connect reads the description of the model.
func Connect(ctx context.Context, in Input, out io.Writer) (*Client, error) {
	c := &Client{pipe: newPipe(in, out)}
	defer c.pipe.watch(ctx)()
	kind, err := c.pipe.read()
	if err != nil {
		return nil, err
	}
	if err = json.Unmarshal(c.pipe.payload, &c.model); kind != kindDescription || c.model.Protocol != protocol {
		return nil, inputerr.Errorf("this engine is from another version of cenlmc than the Python package: build both from one checkout")
	}
	quantiles := c.model.Quantiles
	if err == nil && quantiles != nil &&
		(len(quantiles) != len(c.model.Parameters) || slices.ContainsFunc(quantiles, func(q []float64) bool { return len(q) < 2 })) {
		err = errors.New("each parameter needs two quantiles or more")
	}
	if err != nil {
		return nil, inputerr.Errorf("the description of the Python model: %w", err)
	}
	return c, nil
}

// Identity returns that of the model, or nil if Python has none.
func (c *Client) Identity() *Identity {
	if c == nil || c.model.Parameters == nil {
		return nil
	}
	return new(c.model.Identity)
}

// CheckParameters refuses a model whose parameters are not those of a stored run.
func (c *Client) CheckParameters(stored []target.Parameter) error {
	same := func(now, was target.Parameter) bool {
		now.Init, was.Init = nil, nil
		return reflect.DeepEqual(now, was)
	}
	if !slices.EqualFunc(c.model.Parameters, stored, same) {
		return inputerr.Errorf("the parameters or their bounds have changed since the run began: put them back as they were, or start a new run")
	}
	return nil
}

// Report sends the progress of the run. A failure is left for the next request to find.
func (c *Client) Report(progress any) {
	if text, err := json.Marshal(progress); err == nil {
		_ = c.pipe.write(kindProgress, text)
	}
}

// ask sends the points of xs, and delivers the rows of the reply, of width numbers each.
func (c *Client) ask(ctx context.Context, kind byte, xs []float64, deadline time.Time, width int, deliver func(eval.Answers) error) (err error) {
	if err := cmp.Or(ctx.Err(), c.broken); err != nil {
		return err
	}
	defer c.pipe.watch(ctx)()
	defer func() { c.broken = err }()
	seconds, n := math.Inf(1), len(xs)/len(c.model.Parameters)
	if !deadline.IsZero() {
		seconds = time.Until(deadline).Seconds()
	}
	err = c.pipe.write(kind, nil, []float64{seconds}, xs)
	for err == nil {
		if kind, err = c.pipe.read(); err != nil || kind == kindDone {
			break
		} else if kind == kindFailure {
			return errors.New(string(c.pipe.payload))
		}
		const head = 2 // the first point, and the seconds taken
		c.answers = c.pipe.numbers(c.answers)
		a, rows := c.answers, (len(c.answers)-head)/width
		if kind != kindAnswers || rows < 1 || len(a) != head+rows*width || !(a[0] >= 0 && a[0] <= float64(n-rows)) {
			return fmt.Errorf("a frame from Python of the kind %q does not fit the request", kind)
		}
		err = deliver(eval.Answers{First: int(a[0]), Rows: a[head:], Took: time.Duration(a[1] * float64(time.Second))})
	}
	return err
}

// fill is ask with no deadline, for a row of dst at each point.
func (c *Client) fill(ctx context.Context, kind byte, dst, xs []float64) error {
	if len(xs) == 0 {
		return nil
	}
	width := len(dst) / (len(xs) / len(c.model.Parameters))
	return c.ask(ctx, kind, xs, time.Time{}, width, func(a eval.Answers) error {
		copy(dst[a.First*width:], a.Rows)
		return nil
	})
}
