package main

import (
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/model/table"
	"github.com/cenlmc/cenlmc/target"
)

// readInit reads the starting ensemble, if a file is named.
func readInit(path string, t target.Target) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	parameters := make([]target.Parameter, t.Dim())
	if d, ok := t.(target.Describer); ok {
		parameters = d.Parameters()
	}
	sp, err := space.New(parameters)
	if err != nil {
		return nil, err
	}
	x, dim, err := table.ReadInit(path, sp.Names())
	if err != nil {
		return nil, inputerr.Errorf("--init: %w", err)
	}
	if dim != t.Dim() {
		return nil, inputerr.Errorf("--init: %s has the shape (%d, %d), and the model needs (N, %d)", path, len(x)/max(dim, 1), dim, t.Dim())
	}
	return x, nil
}
