package main

import (
	"fmt"
	"os"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/model/table"
	"github.com/cenlmc/cenlmc/target"
)

// readInit reads the starting ensemble, if a file is named, and adds that to m.Read.
func readInit(path string, m *model.Model) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	parameters := make([]target.Parameter, m.Target.Dim())
	if d, ok := m.Target.(target.Describer); ok {
		parameters = d.Parameters()
	}
	sp, err := space.New(parameters)
	if err != nil {
		return nil, err
	}
	x, reading, err := table.ReadInit(path, sp.Names())
	if err != nil {
		return nil, inputerr.Errorf("--init: %w", err)
	}
	m.Read = append(m.Read, reading)
	return x, nil
}

// printReadings shows what was taken from the user's files, so that a misreading is seen.
func printReadings(readings []model.Reading) {
	for _, reading := range readings {
		fmt.Fprintln(os.Stderr, reading)
	}
}
