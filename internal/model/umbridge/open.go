// Package umbridge evaluates a model on a server that speaks UM-Bridge 1.0.
package umbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// Config says which model to use, and how.
type Config struct {
	URL     string
	Name    string         // may be empty if the server has one model
	Options map[string]any // the protocol's config, sent with every request
	Derived []string       // names the outputs after the first; nil for default names, and empty to drop them
	Timeout time.Duration  // for one request; 0 is remote.DefaultTimeout
	Notify  func(string)   // hears of trouble that does not stop the run; may be nil

	pause time.Duration // replaces firstPause in tests
}

// Open asks the server about the model. A balancer starts a job for each
// question, so none is asked again later.
func Open(ctx context.Context, config Config) (*Model, error) {
	c, err := newClient(config.URL, cmp.Or(config.Timeout, remote.DefaultTimeout))
	if err != nil {
		return nil, err
	}
	c.notices.Notify, c.pause = config.Notify, cmp.Or(config.pause, c.pause)
	m := &Model{client: c, header: header{Name: config.Name, Config: keepFloats(config.Options)}}
	if _, err := json.Marshal(m.header); err != nil {
		return nil, fmt.Errorf("config holds nan or inf, which JSON cannot carry: %w", err)
	}
	nameOutputs := func(context.Context) error { return m.nameOutputs(config.Derived) }
	for _, ask := range []func(context.Context) error{m.askName, m.askSupport, m.askSizes, nameOutputs} {
		if err := ask(ctx); err != nil {
			m.Close()
			return nil, err
		}
	}
	return m, nil
}

func (m *Model) ask(ctx context.Context, endpoint string, request, reply any) error {
	return m.client.call(ctx, endpoint, request, reply, func() string { return "for /" + endpoint })
}

func (m *Model) askName(ctx context.Context) error {
	var info struct {
		ProtocolVersion number
		Models          []string
	}
	if err := m.ask(ctx, "Info", nil, &info); err != nil {
		return err
	}
	switch server, name := m.client.base.Redacted(), m.header.Name; {
	case len(info.Models) == 0:
		return fmt.Errorf("%s lists no models; is it a UM-Bridge server?", server)
	case math.Floor(info.ProtocolVersion.value) != 1:
		return fmt.Errorf("%s speaks version %v of UM-Bridge, and only version 1 is supported", server, info.ProtocolVersion.value)
	case name == "" && len(info.Models) == 1:
		m.header.Name = info.Models[0]
	case name == "":
		return fmt.Errorf("%s has the models %s; choose one with name in the model file", server, suggest.List(info.Models))
	case !slices.Contains(info.Models, name):
		return fmt.Errorf("%s has no model %q%s", server, name, suggest.Hint(name, info.Models))
	}
	return nil
}

func (m *Model) askSupport(ctx context.Context) error {
	var info struct {
		Support struct{ Evaluate, Gradient bool }
	}
	if err := m.ask(ctx, "ModelInfo", m.header, &info); err != nil {
		return err
	}
	if !info.Support.Evaluate {
		return fmt.Errorf("the model %q does not support Evaluate", m.header.Name)
	}
	m.gradient = info.Support.Gradient
	return nil
}

// maxInputs bounds what a server can make us allocate.
const maxInputs = 100_000

func (m *Model) askSizes(ctx context.Context) error {
	var sizes struct{ InputSizes, OutputSizes []int }
	for _, endpoint := range []string{"InputSizes", "OutputSizes"} {
		if err := m.ask(ctx, endpoint, m.header, &sizes); err != nil {
			return err
		}
	}
	m.sizes, m.outputSizes = sizes.InputSizes, sizes.OutputSizes
	for _, size := range m.sizes {
		m.dim += min(size, maxInputs+1)
	}
	if m.dim < 1 || m.dim > maxInputs || slices.Min(m.sizes) < 0 {
		return fmt.Errorf("the model %q has inputs of sizes %v, and must have from 1 to %d numbers in all", m.header.Name, m.sizes, maxInputs)
	}
	return nil
}
