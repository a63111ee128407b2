package model

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/internal/model/python"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Source says where a model comes from: one of Target, File, Logp and Python. It is
// stored in the run folder and sent to other processes, which open the same
// model from it, so its paths should be absolute.
type Source struct {
	Target string `json:"target,omitempty"` // the name of a built-in target
	Dim    int    `json:"dim,omitempty"`

	File string `json:"file,omitempty"` // a model file

	Logp   string   `json:"logp,omitempty"`   // a formula
	Params []string `json:"params,omitempty"` // its parameters, as --param takes them

	Data string `json:"data,omitempty"` // the data file of Logp, or one in place of File's

	Python *python.Identity `json:"python,omitempty"` // a function, which only its own process can evaluate
}

// Name is a short name for the model, for titles and default folder names.
func (s Source) Name() string {
	switch {
	case s.File != "":
		return strings.TrimSuffix(filepath.Base(s.File), filepath.Ext(s.File))
	case s.Logp != "":
		return "formula"
	case s.Python != nil:
		return s.Python.Name
	}
	return s.Target
}

// Settings returns the [sampler] table of the model file, if there is one.
func (s Source) Settings() ([]modelfile.Setting, error) {
	if s.File == "" {
		return nil, nil
	}
	file, _, err := s.describe()
	if err != nil {
		return nil, inputerr.Errorf("%w", err)
	}
	return file.Sampler, nil
}

// Path resolves a path that the model file gives.
func (s Source) Path(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(s.File), path)
}

// describe returns the model file and its content, or the file that Logp amounts to.
func (s Source) describe() (file *modelfile.File, raw []byte, err error) {
	if s.File == "" {
		file, err = s.describeFormula()
		return file, nil, err
	}
	if ext := strings.ToLower(filepath.Ext(s.File)); ext == ".py" || ext == ".ipynb" {
		return nil, nil, fmt.Errorf("%s is Python, and a model file is TOML. To sample a Python function, install the Python package "+
			"(pip install . in a checkout of cenlmc), and call cenlmc.sample(log_prob, ndim=3) in your script; docs/python.md has more", filepath.Base(s.File))
	}
	if raw, err = textfile.ReadBytes(s.File, modelfile.MaxBytes); err != nil {
		return nil, nil, fmt.Errorf("the model file: %w", err)
	}
	if file, err = modelfile.Parse(raw); err != nil {
		return nil, nil, s.inFile(err)
	}
	return file, raw, nil
}

// describeFormula takes every name for a parameter if there is nothing else to go by.
func (s Source) describeFormula() (*modelfile.File, error) {
	params := s.Params
	if len(params) == 0 && s.Data == "" {
		parsed, err := formula.Parse(s.Logp, nil)
		if err != nil {
			return nil, err
		}
		params = slices.DeleteFunc(parsed.Inputs(), formula.IsConstant)
	}
	if len(params) == 0 {
		return nil, errors.New("name the parameters of --logp, as in --param a,b --param sigma:lower=0")
	}
	file := &modelfile.File{Logp: s.Logp}
	for _, param := range params {
		if err := file.AddParameters(param); err != nil {
			return nil, fmt.Errorf("--param %s: %w", textfile.Quote(param), err)
		}
	}
	return file, nil
}

// inFile puts the name of the model file, if there is one, before an error.
func (s Source) inFile(err error) error {
	if s.File == "" {
		return err
	}
	return fmt.Errorf("%s: %w", filepath.Base(s.File), err)
}
