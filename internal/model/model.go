// Package model opens the target that a run names.
package model

import (
	"context"

	"github.com/cenlmc/cenlmc/target"
)

// Source says where a model comes from. It is stored in the run folder and sent
// to other processes, which open the same model from it.
type Source struct {
	Target string `json:"target,omitempty"` // the name of a built-in target
	Dim    int    `json:"dim,omitempty"`
}

// Name is a short name for the model, for titles and default folder names.
func (s Source) Name() string { return s.Target }

// Model is an open model.
type Model struct {
	Target target.Target

	// Digests has a hash of each file that defines the model, under a name that
	// stays the same when the model's folder is moved.
	Digests map[string]string
}

// Open makes the model ready for workers calls at a time. The caller must Close it.
func Open(_ context.Context, source Source, _ int) (*Model, error) {
	t, err := target.Builtin(source.Target, source.Dim)
	if err != nil {
		return nil, err
	}
	return &Model{Target: t}, nil
}

// Close ends whatever the model started.
func (m *Model) Close() error { return nil }
