package model

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/internal/model/program"
	"github.com/cenlmc/cenlmc/internal/model/umbridge"
	"github.com/cenlmc/cenlmc/target"
)

func (o *opener) names() []string {
	names := make([]string, len(o.parameters))
	for i, p := range o.parameters {
		names[i] = p.Name
	}
	return names
}

func (o *opener) openProgram() error {
	dir := filepath.Dir(o.source.File)
	files := program.Scripts(o.file.Exec, dir)
	for _, path := range files {
		o.scripts = append(o.scripts, o.digestName(path))
	}
	for _, path := range append(files, o.dataPaths()...) {
		if err := o.digestFile(path); err != nil {
			return err
		}
	}
	pool, err := program.Open(program.Config{
		Command: o.file.Exec, Dir: dir, Names: o.names(), Derived: o.file.Outputs, Timeout: o.file.Timeout, Notify: o.notify,
	})
	if err != nil {
		return err
	}
	o.closer, o.opaque = pool, true
	o.setTarget(pool, program.Scoring{Pool: pool}, o.file.Gradient != nil && *o.file.Gradient)
	return nil
}

func (o *opener) openServer(ctx context.Context) error {
	f := o.file
	server, err := umbridge.Open(ctx, umbridge.Config{
		URL: f.UMBridge, Name: f.Name, Options: f.Config, Derived: f.Outputs, Timeout: f.Timeout, Notify: o.notify,
	})
	if err != nil {
		return err
	}
	o.closer, o.opaque = server, true
	if o.parameters == nil {
		o.parameters = modelfile.Coordinates([]modelfile.Parameter{{Parameter: target.Parameter{Name: "x"}, Size: server.Dim()}})
	}
	switch {
	case len(o.parameters) != server.Dim():
		return fmt.Errorf("the server's model takes %d numbers, and [parameters] has %d", server.Dim(), len(o.parameters))
	case f.Gradient != nil && *f.Gradient && !server.HasGradient():
		return errors.New("gradient is true, but the server's model does not support Gradient")
	}
	server.Names = o.names()
	o.setTarget(server, umbridge.Scoring{Model: server}, server.HasGradient() && (f.Gradient == nil || *f.Gradient))
	return nil
}
