package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// openFrame returns the columns of an object whose key data holds rows, as pandas
// writes for orient="table" and orient="split". It returns nil for any other.
func openFrame(keys []string, values []json.RawMessage) (all arrays) {
	data, columns := slices.Index(keys, "data"), slices.Index(keys, "columns")
	if data < 0 || values[data][0] != '[' {
		return nil
	}
	if slices.Contains(keys, "schema") {
		all, _ = openJSONRecords(values[data])
	}
	var names []string
	var rows [][]json.RawMessage
	if columns >= 0 && json.Unmarshal(values[columns], &names) == nil && json.Unmarshal(values[data], &rows) == nil &&
		every(rows, func(row []json.RawMessage) bool { return len(row) == len(names) }) {
		for j, name := range names {
			all = append(all, member{name, func(mayBeText bool) (Array, error) {
				cells := make([]json.RawMessage, len(rows))
				for i, row := range rows {
					cells[i] = row[j]
				}
				return jsonVector(cells, "row", mayBeText)
			}})
		}
	}
	return slices.DeleteFunc(all, func(column member) bool { return slices.Contains(keys, column.name) })
}

func openJSONRecords(list json.RawMessage) (all arrays, err error) {
	type column struct {
		cells []json.RawMessage
		err   error
	}
	_, records := members(list)
	if len(records) == 0 {
		return nil, errEmptyList
	}
	columns := make(map[string]*column)
	for i, record := range records {
		if record[0] != '{' {
			return nil, errors.New(`the values have no names; write {"y": [1, 2]} or [{"y": 1}, {"y": 2}]`)
		}
		keys, values := members(record)
		for j, key := range keys {
			c := columns[key]
			if c == nil {
				c = new(column)
				columns[key], all = c, append(all, member{key, func(mayBeText bool) (Array, error) {
					if c.err == nil && len(c.cells) < len(records) {
						c.err = missingKey(len(c.cells))
					}
					if c.err != nil {
						return Array{}, c.err
					}
					return jsonVector(c.cells, "record", mayBeText)
				}})
			}
			switch {
			case c.err != nil:
			case len(c.cells) < i:
				c.err = missingKey(len(c.cells))
			case len(c.cells) > i:
				c.err = fmt.Errorf("it is twice in record %d; rename one", i+1)
			default:
				c.cells = append(c.cells, values[j])
			}
		}
	}
	return all, nil
}

func missingKey(record int) error {
	return fmt.Errorf("it is not in record %d; add it, or leave that record out", record+1)
}
