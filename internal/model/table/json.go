package table

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

var (
	jsonStart = lazyPattern(`^(\s*(//.*\n|#.*\n|/\*.*\*/))*\s*(\{\s*["'}/\w]|\[\s*[\[\]{"\d-])`)
	jsonLines = lazyPattern(`\}[ \t]*\n\s*\{`)
	tagLine   = lazyPattern(`^\s*\[\d.*\].*\n\s*[^\s,\]]`) // as in a log: [2024-01-05 10:00] started
)

func looksLikeJSON(text string) bool {
	return jsonStart().MatchString(text) && !tagLine().MatchString(text)
}

// openJSON reads an object of numbers, lists and lists of lists, or objects with one
// row each, in a list or one to a line. That covers what pandas and R write.
func openJSON(text string) (arrays, error) {
	raw := []byte(text)
	if !json.Valid(raw) {
		if text = textfile.MendJSON(text); jsonLines().MatchString(text) && text[0] == '{' {
			text = "[" + jsonLines().ReplaceAllString(text, "},\n{") + "]"
		}
		raw = []byte(text)
	}
	var whole json.RawMessage
	if err := json.Unmarshal(raw, &whole); err != nil {
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			err = fmt.Errorf("line %d is not valid JSON: %w; JSON has double quotes, no comments, and no comma after a last element",
				1+bytes.Count(raw[:max(syntax.Offset-1, 0)], []byte("\n")), err)
		}
		return nil, err
	}
	if whole[0] == '[' {
		return openJSONRecords(whole)
	}
	var index []string // of the first column that is an object
	keys, values := members(whole)
	all := openFrame(keys, values)
	for i, value := range values {
		all = append(all, member{keys[i], func(mayBeText bool) (Array, error) {
			if value[0] != '{' {
				return jsonArray(value, mayBeText)
			}
			// pandas writes a column as an object, with its index for the keys.
			rows, cells := members(value)
			if index == nil {
				index = rows
			}
			if !slices.Equal(rows, index) || !every(rows, isNumber) {
				return Array{}, errors.New(`it is an object, and must be a number or a list; from pandas, write to_json(orient="records")`)
			}
			return jsonVector(cells, "element", mayBeText)
		}})
	}
	return all, nil
}

// members splits a valid JSON object or list. Unlike a map, it keeps repeated keys.
func members(whole json.RawMessage) (keys []string, values []json.RawMessage) {
	decoder := json.NewDecoder(bytes.NewReader(whole))
	for _, err := decoder.Token(); err == nil && decoder.More(); {
		if whole[0] == '{' {
			key, _ := decoder.Token()
			keys = append(keys, fmt.Sprint(key))
		}
		var value json.RawMessage
		if err = decoder.Decode(&value); err == nil {
			values = append(values, value)
		}
	}
	return keys, values
}

var errEmptyList = errors.New("the list is empty")

func jsonArray(value json.RawMessage, mayBeText bool) (a Array, err error) {
	if value[0] != '[' {
		v, err := jsonNumber(value)
		return Array{Values: []float64{v}}, err
	}
	_, elements := members(value)
	if len(elements) == 0 || elements[0][0] != '[' {
		return jsonVector(elements, "element", mayBeText)
	}
	for i, element := range elements {
		if element[0] != '[' {
			return Array{}, fmt.Errorf("row %d: it is not a list, as the first row is", i+1)
		}
		_, cells := members(element)
		row, err := jsonVector(cells, "column", false)
		if err == nil && i > 0 && len(cells) != a.Columns {
			err = fmt.Errorf("it has %d numbers, and the first row has %d", len(cells), a.Columns)
		}
		if err != nil {
			return Array{}, fmt.Errorf("row %d: %w", i+1, err)
		}
		a.Values, a.Columns = append(a.Values, row.Values...), len(cells)
	}
	return a, nil
}

func jsonVector(elements []json.RawMessage, noun string, mayBeText bool) (a Array, err error) {
	if len(elements) == 0 {
		return a, errEmptyList
	}
	for i, element := range elements {
		v, err := jsonNumber(element)
		if err != nil && mayBeText && element[0] == '"' {
			return jsonLabels(elements, noun)
		} else if err != nil {
			return Array{}, fmt.Errorf("%s %d: %w", noun, i+1, err)
		}
		a.Values = append(a.Values, v)
	}
	return a, nil
}

func jsonLabels(elements []json.RawMessage, noun string) (Array, error) {
	cells := make([]cell, len(elements))
	for i, element := range elements {
		if element[0] != '"' || json.Unmarshal(element, &cells[i].text) != nil {
			return Array{}, fmt.Errorf("%s %d: %s is not text, as others are; put it in quotes, or leave it out", noun, i+1, textfile.Quote(string(element)))
		}
		cells[i] = cell{i + 1, trim(cells[i].text)}
	}
	a, at, err := readLabels(cells)
	if err != nil {
		err = fmt.Errorf("%s %d: %w", noun, at, err)
	}
	return a, err
}

// jsonNumber reads a number, which may be in quotes, or true or false as 1 or 0.
func jsonNumber(value json.RawMessage) (float64, error) {
	text := trim(strings.Trim(string(value), `"`))
	number := readNumber(text)
	if number.allows&point == 0 || strings.Contains(text, ",") {
		return 0, fmt.Errorf("%s is not a finite number; write one, with a decimal point, or leave it out", textfile.Quote(text))
	}
	return number.asPoint, nil
}
