package table

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// arrays are the members of a JSON or NumPy file. Each is read only if it is used.
type arrays []member

type member struct {
	name string // "" if the file is one array
	load func(mayBeText bool) (Array, error)
}

func (all arrays) names() (names []string) {
	for _, a := range all {
		names = append(names, a.name)
	}
	return names
}

// unnamed reports whether the file is one array that its writer gave no name.
func (all arrays) unnamed() bool {
	return len(all) == 1 && (all[0].name == "" || all[0].name == "arr_0")
}

func (a member) read(mayBeText bool) (Array, error) {
	array, err := a.load(mayBeText)
	if err != nil && a.name != "" {
		err = fmt.Errorf("key %s: %w", textfile.Quote(a.name), err)
	}
	return array, err
}

func (all arrays) read(m *matcher) (Data, error) {
	found, err := m.match(all.names())
	if err != nil {
		return Data{}, err
	}
	if all.unnamed() && len(found) == 0 {
		name := m.nameForUnnamed(true)
		if name == "" {
			return Data{}, errors.New(`the array has no name; name the file after it, or save named arrays, as in numpy.savez("data.npz", x=x, y=y)`)
		}
		found[name] = 0
	}
	data := Data{Arrays: map[string]Array{}, Names: identifiers(all.names())}
	for i, name := range slices.SortedFunc(maps.Keys(found), func(a, b string) int { return found[a] - found[b] }) {
		a, err := all[found[name]].read(m.Text[name])
		if err != nil {
			return Data{}, err
		}
		c := describe(name, a)
		if c.Heading = all[found[name]].name; i == 0 {
			data.Reading.Rows = c.Shape[0]
		} else if data.Reading.Rows != c.Shape[0] {
			data.Reading.Rows = 0
		}
		data.Arrays[name], data.Reading.Columns = a, append(data.Reading.Columns, c)
	}
	return data, nil
}
