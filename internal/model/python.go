package model

import (
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model/python"
)

// OpenPython returns the model that client serves, which is that of source.
func OpenPython(source Source, client *python.Client) (*Model, error) {
	switch {
	case client.Identity() == nil:
		return nil, inputerr.Errorf("the model of this run is the Python function %.100q, so only Python can continue it: "+
			"call cenlmc.sample as before, with the run's folder as out, and resume=True", source.Name())
	case source.Python == nil:
		return nil, inputerr.Errorf("the model of this run is %.100q, and not a Python function: resume it with no function", source.Name())
	}
	return &Model{Target: client.Target(), opaque: true}, nil
}
