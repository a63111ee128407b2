package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/target"
)

func (o *opener) openFormula() error {
	for _, p := range o.file.Parameters {
		if err := formula.CheckName(p.Name); err != nil {
			return err
		}
	}
	program, err := o.compile(o.file.Logp, o.file.Parameters)
	if err != nil {
		return err
	}
	if err := o.nameElements(program.Parameters); err != nil {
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

// openTransforms compiles the table [derived] of a program or a server.
func (o *opener) openTransforms() error {
	if len(o.file.Transforms) == 0 {
		return nil
	}
	declared := o.file.Parameters
	if len(declared) == 0 {
		declared = []modelfile.Parameter{{Parameter: target.Parameter{Name: "x"}, Size: len(o.parameters)}}
	}
	program, err := o.compile("0", declared)
	if err == nil && program.Dim() != len(o.parameters) {
		return errors.New("[derived] indexes a parameter by labels, so give that parameter a size")
	}
	return err
}

// compile makes a program of logp and the model file's other formulas.
func (o *opener) compile(logp string, declared []modelfile.Parameter) (*formula.Program, error) {
	parsed, err := formula.Parse(logp, o.file.Define)
	if err != nil {
		return nil, err
	}
	for _, transform := range o.file.Transforms {
		if err := parsed.Derive(transform.Name, transform.Formula); err != nil {
			return nil, err
		}
	}
	var parameters []formula.Parameter
	isParameter := make(map[string]bool)
	for _, p := range declared {
		parameters, isParameter[p.Name] = append(parameters, formula.Parameter{Name: p.Name, Size: p.Size, Integer: p.Integer, Simplex: p.Simplex > 0}), true
	}
	var data map[string]formula.Data
	if wanted := slices.DeleteFunc(parsed.Inputs(), func(name string) bool { return isParameter[name] }); len(wanted) > 0 || o.file.Logp != "" {
		if data, err = o.readData(wanted, parsed.TextInputs()); err != nil {
			return nil, err
		}
	}
	program, err := parsed.Compile(parameters, data)
	if err != nil {
		return nil, err
	}
	o.derived = program.Derived
	return program, nil
}

// nameElements gives the parameters the sizes and the labels that the formula has found.
func (o *opener) nameElements(found []formula.Parameter) error {
	declared := slices.Clone(o.file.Parameters)
	var names []string
	for i, p := range found {
		declared[i].Size = p.Size
		if names = append(names, p.Names()...); len(names) > modelfile.MaxCoordinates {
			return fmt.Errorf("the labels of %s take the number of parameters past the limit of %d", p.Name, modelfile.MaxCoordinates)
		}
	}
	o.parameters = modelfile.Coordinates(declared)
	for k, name := range names {
		o.parameters[k].Name = name
	}
	return nil
}
