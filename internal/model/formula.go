package model

import (
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/table"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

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
		if bounded := p.Periodic || p.Simplex > 0 || p.Lower != nil && p.Upper != nil; !bounded && !program.Uses(k) {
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
