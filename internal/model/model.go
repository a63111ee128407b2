// Package model opens the target that a run names.
package model

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/target"
)

// Model is an open model.
type Model struct {
	Target target.Target

	// Digests has a hash of each file that defines the model, under a name that
	// stays the same when the model's folder is moved, and of each key of the model file.
	Digests map[string]string

	// Read says what was taken from each data file.
	Read []Reading

	fileName string   // that of the model file in Digests
	scripts  []string // the digests that are of an exec command's own files
	opaque   bool     // it is a program or a server, which can change with no digest changing
	closer   io.Closer
}

// Open makes the model ready for any number of calls at a time. The caller must
// Close it. notify, which may be nil, hears of trouble that does not stop a run.
func Open(ctx context.Context, source Source, notify func(string)) (*Model, error) {
	if source.File == "" && source.Logp == "" {
		t, err := target.Builtin(source.Target, source.Dim)
		if err != nil {
			return nil, err
		}
		return &Model{Target: t}, nil
	}
	o := opener{Model: &Model{Digests: map[string]string{}}, source: source, notify: notify}
	if err := o.open(ctx); err != nil {
		if err = errors.Join(err, o.Close()); ctx.Err() != nil {
			return nil, fmt.Errorf("interrupted: %w", err)
		}
		return nil, inputerr.Errorf("%w", err)
	}
	return o.Model, nil
}

// Close ends whatever the model started.
func (m *Model) Close() error {
	if m.closer == nil {
		return nil
	}
	return m.closer.Close()
}

// opener opens a user's model.
type opener struct {
	*Model
	source     Source
	notify     func(string)
	file       *modelfile.File
	parameters []target.Parameter

	derived formula.Derived // the table [derived], which may be compiled after setTarget
}

func (o *opener) open(ctx context.Context) (err error) {
	var raw []byte
	if o.file, raw, err = o.source.describe(); err != nil {
		return err
	}
	if raw != nil {
		o.digestModelFile(raw)
	}
	o.parameters = modelfile.Coordinates(o.file.Parameters)
	_, err = space.New(o.parameters) // before a program is started or a server asked
	switch {
	case err != nil:
	case o.file.Logp != "":
		err = o.openFormula()
	case o.source.Data != "":
		err = errors.New("--data has no use in a model that is not a formula")
	case o.file.Exec != nil:
		err = o.openProgram()
	default:
		err = o.openServer(ctx)
	}
	if err == nil && o.file.Logp == "" {
		err = o.openTransforms()
	}
	if err != nil {
		return o.source.inFile(err)
	}
	return nil
}
