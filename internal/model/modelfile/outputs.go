package modelfile

import (
	"strings"
	"unicode"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// readOutputs reads derived as a list: the names of the numbers that a program or a
// server gives after the log density.
func (f *File) readOutputs(e *entry, names []any) error {
	if len(names) > remote.MaxDerived {
		return e.errorf("has more than the limit of %d names", remote.MaxDerived)
	}
	f.Outputs = []string{}
	seen := map[string]bool{}
	for _, element := range names {
		name, _ := element.(string)
		switch name = strings.TrimSpace(name); {
		case name == "" || strings.ContainsFunc(name, unicode.IsControl):
			return e.errorf(`must be a list of names in quotes, as in ["odds", "flux"]`)
		case seen[name]:
			return e.errorf("has the name %.100q twice", name)
		}
		f.Outputs, seen[name] = append(f.Outputs, name), true
	}
	return nil
}
