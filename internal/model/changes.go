package model

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/target"
)

// Changed lists the files of digests that are no longer the same. The model file
// counts only if the change is to a key that a run is bound to, or if digests has
// none of its keys.
func (m *Model) Changed(digests map[string]string) []string {
	_, files := splitDigests(digests)
	current := slices.Collect(maps.Values(m.Digests))
	changed := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool {
		if digest, ok := m.Digests[name]; ok {
			return digest == files[name]
		}
		return slices.Contains(current, files[name]) // it was renamed
	})
	if bound, _ := m.editedKeys(digests); len(bound) > 0 {
		return slices.Insert(changed, 0, m.fileName)
	}
	return changed
}

// editedKeys lists the edited keys of the model file that a run is bound to. It also
// reports whether the server has another address.
func (m *Model) editedKeys(digests map[string]string) (bound []string, moved bool) {
	was, _ := splitDigests(digests)
	if len(was) == 0 {
		return nil, false
	}
	now, _ := splitDigests(m.Digests)
	for _, key := range differing(was, now) {
		switch edited := was[key] != "" && now[key] != ""; {
		case key == "timeout", strings.HasPrefix(key, modelfile.SamplerPrefix):
		case key == "data" && edited: // the file has a digest of its own
		case key == "umbridge" && edited:
			moved = true
		default:
			bound = append(bound, key)
		}
	}
	return bound, moved
}

func refuseChanged(what, where string) error {
	return inputerr.Errorf("%s has changed since the run began%s: put it back as it was, or start a new run", what, where)
}

// CheckFiles refuses a model file or a data file that does not say what it did when
// a run stored digests and parameters. A script that has changed is left to
// CheckValues, because mending a crash in it is the usual way to resume. So is the
// model file of a run that has no digests of its keys.
func (m *Model) CheckFiles(digests map[string]string, parameters []target.Parameter) error {
	if bound, _ := m.editedKeys(digests); len(bound) > 0 {
		return refuseChanged(m.fileName, ", in "+strings.Join(bound, " and "))
	}
	for _, name := range m.Changed(digests) {
		switch {
		case slices.Contains(m.scripts, name):
		case name != m.fileName:
			return refuseChanged(name, "")
		case !slices.EqualFunc(m.Target.(target.Describer).Parameters(), parameters, sameParameter):
			return refuseChanged(name, ", in parameters")
		}
	}
	return nil
}

// sameParameter takes a bound at infinity for none, as a run does.
func sameParameter(now, was target.Parameter) bool {
	for _, bound := range []**float64{&now.Lower, &now.Upper} {
		if *bound != nil && math.IsInf(**bound, 0) {
			*bound = nil
		}
	}
	return reflect.DeepEqual(now, was)
}
