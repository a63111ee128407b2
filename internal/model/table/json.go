package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// parseJSON reads an object of numbers, lists and lists of lists, or a list of
// objects with one row each.
func parseJSON(text string, wanted []string) (Data, error) {
	raw := []byte(text)
	if !json.Valid(raw) {
		raw = []byte(textfile.MendJSON(text))
	}
	var whole json.RawMessage
	if err := json.Unmarshal(raw, &whole); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			err = fmt.Errorf("line %d is not valid JSON: %w", 1+bytes.Count(raw[:max(syntax.Offset-1, 0)], []byte("\n")), err)
		}
		return Data{}, err
	}
	if whole[0] == '[' {
		return parseRecords(whole, wanted)
	}
	keys, values := members(whole)
	found, err := match(wanted, keys)
	if err != nil {
		return Data{}, err
	}
	data := Data{Arrays: map[string]Array{}, Names: identifiers(keys)}
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if data.Arrays[name], err = jsonArray(values[found[name]]); err != nil {
			return Data{}, fmt.Errorf("key %q: %w", keys[found[name]], err)
		}
	}
	return data, nil
}

// members splits a valid JSON object. Unlike a map, it keeps repeated keys.
func members(object json.RawMessage) (keys []string, values []json.RawMessage) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	for _, err := decoder.Token(); err == nil && decoder.More(); {
		var key json.Token
		var value json.RawMessage
		if key, err = decoder.Token(); err == nil {
			err = decoder.Decode(&value)
			keys, values = append(keys, fmt.Sprint(key)), append(values, value)
		}
	}
	return keys, values
}

// eachElement visits the elements of a valid JSON list, which must have some.
func eachElement(list json.RawMessage, noun string, visit func(json.RawMessage) error) error {
	decoder := json.NewDecoder(bytes.NewReader(list))
	if _, err := decoder.Token(); err != nil || !decoder.More() {
		return errors.New("the list is empty")
	}
	var element json.RawMessage
	for i := 1; decoder.More(); i++ {
		err := decoder.Decode(&element)
		if err == nil {
			err = visit(element)
		}
		if err != nil {
			return fmt.Errorf("%s %d: %w", noun, i, err)
		}
	}
	return nil
}

func parseRecords(list json.RawMessage, wanted []string) (Data, error) {
	data := Data{Arrays: map[string]Array{}}
	var lastKeys []string
	var found map[string]int
	count := 0
	err := eachElement(list, "record", func(record json.RawMessage) (err error) {
		if record[0] != '{' {
			return errors.New(`the values have no names; write {"y": [1, 2]} or [{"y": 1}, {"y": 2}]`)
		}
		keys, values := members(record)
		if !slices.Equal(keys, lastKeys) {
			if found, err = match(wanted, keys); err != nil {
				return err
			}
			lastKeys = keys
		}
		if count++; count == 1 {
			data.Names = identifiers(keys)
		}
		for _, name := range wanted {
			column := data.Arrays[name]
			at, has := found[name]
			switch {
			case has && len(column.Values) < count-1:
				return fmt.Errorf("the key %q is here, but not in record 1", name)
			case has:
				if err := column.add(values[at]); err != nil {
					return fmt.Errorf("key %q: %w", keys[at], err)
				}
				data.Arrays[name] = column
			case column.Values != nil:
				return fmt.Errorf("the key %q is missing", name)
			}
		}
		return nil
	})
	return data, err
}

func jsonArray(value json.RawMessage) (a Array, err error) {
	switch {
	case value[0] != '[':
		err = a.add(value)
	case bytes.TrimSpace(value[1:])[0] != '[':
		err = eachElement(value, "element", a.add)
	default:
		err = eachElement(value, "row", a.addRow)
	}
	return a, err
}

func (a *Array) addRow(row json.RawMessage) error {
	if row[0] != '[' {
		return errors.New("it is not a list, as the first row is")
	}
	before := len(a.Values)
	if err := eachElement(row, "column", a.add); err != nil {
		return err
	}
	if length := len(a.Values) - before; before == 0 {
		a.Columns = length
	} else if length != a.Columns {
		return fmt.Errorf("it has %d numbers, and the first row has %d", length, a.Columns)
	}
	return nil
}

// add appends a number, which may be in quotes, or true or false as 1 or 0.
func (a *Array) add(value json.RawMessage) error {
	cell := trim(strings.Trim(string(value), `"`))
	number := readNumber(cell)
	if number.allows&point == 0 || strings.Contains(cell, ",") {
		return fmt.Errorf("%s is not a finite number", textfile.Quote(cell))
	}
	a.Values = append(a.Values, number.asPoint)
	return nil
}
