package umbridge

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/model/remote"
)

const evaluateEndpoint, gradientEndpoint = "Evaluate", "Gradient"

// Model is a log density on a server, without gradients. Calls may be
// concurrent, and each makes its requests in turn.
type Model struct {
	// Names, if set before the first call, name the coordinates in messages.
	Names []string

	client   *client
	header   header
	sizes    []int // of the input vectors, which lie one after another in a point
	dim      int
	gradient bool

	outputSizes []int
	derived     []string
}

// header is the part of every request that names and configures the model.
type header struct {
	Name   string `json:"name"`
	Config any    `json:"config"`
}

type evaluateRequest struct {
	header
	Input [][]float `json:"input"`
}

type gradientRequest struct {
	evaluateRequest
	OutWrt int     `json:"outWrt"`
	InWrt  int     `json:"inWrt"`
	Sens   []float `json:"sens"`
}

// Dim returns the number of coordinates of a point.
func (m *Model) Dim() int { return m.dim }

// HasGradient reports whether the server offers gradients, so that Scoring may be used.
func (m *Model) HasGradient() bool { return m.gradient }

// Pointwise implements target.Pointwise.
func (m *Model) Pointwise() {}

// Close drops the connections to the server.
func (m *Model) Close() error {
	m.client.connections.transport.CloseIdleConnections()
	return nil
}

// LogProb returns the log density at x, or NaN if the server fails.
func (m *Model) LogProb(x []float64) float64 {
	value, err := m.evaluate(context.Background(), nil, x)
	if err != nil {
		return math.NaN()
	}
	return value
}

// LogProbBatch stores in dst the log density at each row of xs.
func (m *Model) LogProbBatch(ctx context.Context, dst, xs []float64) error {
	return m.DeriveBatch(ctx, dst, nil, xs)
}

// DeriveBatch is LogProbBatch that also stores the rows of derived, unless that is nil.
func (m *Model) DeriveBatch(ctx context.Context, logProb, derived, xs []float64) (err error) {
	for i := 0; i < len(logProb) && err == nil; i++ {
		logProb[i], err = m.evaluate(ctx, num.Row(derived, len(derived)/len(logProb), i), num.Row(xs, m.dim, i))
	}
	return err
}

// evaluate returns the log density at x. If that is finite, it fills derived.
func (m *Model) evaluate(ctx context.Context, derived, x []float64) (float64, error) {
	request, ok := m.request(x)
	if !ok {
		return math.NaN(), nil
	}
	about := func() string { return "at " + remote.Point(m.Names, x) }
	var reply struct{ Output [][]number }
	if err := m.client.call(ctx, evaluateEndpoint, request, &reply, about); err != nil {
		return 0, err
	}
	all := slices.Concat(reply.Output...)
	alone := len(all) == 1 && !num.Finite(all[0].value) // the other outputs may be left out then
	if err := m.checkOutputs(reply.Output); err != nil && !alone {
		return 0, m.client.failure(err, about)
	}
	for k := range min(len(derived), len(all)-1) {
		derived[k] = all[1+k].value
	}
	if all[0].null {
		m.client.notices.Once("the server answered null %s, which may be NaN or an infinity; "+
			"every null is taken as -inf, outside the support", about())
		return math.Inf(-1), nil
	}
	return all[0].value, nil
}

// request splits x into the input vectors. JSON cannot carry a point that is not finite.
func (m *Model) request(x []float64) (request evaluateRequest, ok bool) {
	flat := make([]float, len(x))
	for i, v := range x {
		flat[i] = float(v)
	}
	request.header = m.header
	for _, size := range m.sizes {
		request.Input, flat = append(request.Input, flat[:size]), flat[size:]
	}
	return request, num.FirstNonFinite(x) < 0
}

// Scoring is a Model whose server offers gradients.
type Scoring struct{ *Model }

// ScoreBatch stores in each row of dst the gradient at that row of xs.
func (s Scoring) ScoreBatch(ctx context.Context, dst, xs []float64) (err error) {
	for i := 0; i < len(xs) && err == nil; i += s.dim {
		err = s.score(ctx, dst[i:][:s.dim], xs[i:][:s.dim])
	}
	return err
}

// score asks for the gradient with respect to each input vector.
func (s Scoring) score(ctx context.Context, dst, x []float64) error {
	request, ok := s.request(x)
	if !ok {
		for i := range dst {
			dst[i] = math.NaN()
		}
		return nil
	}
	about := func() string { return "for the gradient at " + remote.Point(s.Names, x) }
	for input, size := range s.sizes {
		var reply struct{ Output []number }
		if err := s.client.call(ctx, gradientEndpoint, gradientRequest{request, 0, input, []float{1}}, &reply, about); err != nil {
			return err
		}
		if len(reply.Output) != size {
			return s.client.failure(fmt.Errorf("answered with %d numbers in place of %d", len(reply.Output), size), about)
		}
		for i, n := range reply.Output {
			dst[i] = n.value
		}
		dst = dst[size:]
	}
	return nil
}
