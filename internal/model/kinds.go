package model

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/internal/model/program"
	"github.com/cenlmc/cenlmc/internal/model/table"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
	"github.com/cenlmc/cenlmc/internal/model/umbridge"
	"github.com/cenlmc/cenlmc/target"
)

// evaluator is what formulas, programs and servers have in common.
type evaluator interface {
	target.Target
	target.Batcher
	target.Pointwise
}

type described struct {
	evaluator
	parameters []target.Parameter
}

func (d described) Parameters() []target.Parameter { return d.parameters }

type scored struct {
	described
	target.BatchScorer
}

// setTarget makes a target that is a BatchScorer only if it has gradients.
func (o *opener) setTarget(e evaluator, scorer target.BatchScorer, hasGradient bool) {
	d := described{e, o.parameters}
	if o.Target = d; hasGradient {
		o.Target = scored{d, scorer}
	}
}

func (o *opener) names() []string {
	names := make([]string, len(o.parameters))
	for i, p := range o.parameters {
		names[i] = p.Name
	}
	return names
}

func (o *opener) openFormula() error {
	parsed, err := formula.Parse(o.file.Logp, o.file.Define)
	if err != nil {
		return err
	}
	var parameters []formula.Parameter
	declared := make(map[string]bool)
	for _, p := range o.file.Parameters {
		if err := formula.CheckName(p.Name); err != nil {
			return err
		}
		parameters, declared[p.Name] = append(parameters, formula.Parameter{Name: p.Name, Size: max(p.Size, 1)}), true
	}
	data, err := o.readData(slices.DeleteFunc(parsed.Inputs(), func(name string) bool { return declared[name] }))
	if err != nil {
		return err
	}
	program, err := parsed.Compile(parameters, data)
	if err != nil {
		return err
	}
	for k, p := range o.parameters {
		if bounded := p.Periodic || p.Lower != nil && p.Upper != nil; !bounded && !program.Uses(k) {
			return fmt.Errorf("logp does not use the parameter %s, which would drift for ever; use it or remove it", p.Name)
		}
	}
	o.setTarget(program, program, true)
	return nil
}

// readData returns the wanted data, and the file's other names without values.
func (o *opener) readData(wanted []string) (map[string]formula.Data, error) {
	path := o.dataPath()
	if path == "" {
		return nil, nil
	}
	raw, err := textfile.ReadBytes(path, table.MaxBytes)
	if err != nil {
		return nil, fmt.Errorf("data: %w", err)
	}
	o.digest(path, raw)
	read, err := table.Parse(raw, wanted)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", o.digestName(path), err)
	}
	data := make(map[string]formula.Data)
	for _, name := range read.Names {
		data[name] = formula.Data{}
	}
	for name, array := range read.Arrays {
		// A column PI is not what a formula means by pi.
		if !formula.IsConstant(name) || slices.Contains(read.Names, name) {
			data[name] = formula.Data(array)
		}
	}
	return data, nil
}

func (o *opener) openProgram() error {
	dir := filepath.Dir(o.source.File)
	files := program.Scripts(o.file.Exec, dir)
	for _, path := range files {
		o.scripts = append(o.scripts, o.digestName(path))
	}
	if path := o.dataPath(); path != "" {
		files = append(files, path)
	}
	for _, path := range files {
		if err := o.digestFile(path); err != nil {
			return err
		}
	}
	pool, err := program.Open(program.Config{Command: o.file.Exec, Dir: dir, Names: o.names(), Timeout: o.file.Timeout, Notify: o.notify})
	if err != nil {
		return err
	}
	o.closer, o.opaque = pool, true
	o.setTarget(pool, program.Scoring{Pool: pool}, o.file.Gradient != nil && *o.file.Gradient)
	return nil
}

func (o *opener) openServer(ctx context.Context) error {
	f := o.file
	server, err := umbridge.Open(ctx, umbridge.Config{URL: f.UMBridge, Name: f.Name, Options: f.Config, Timeout: f.Timeout, Notify: o.notify})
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
