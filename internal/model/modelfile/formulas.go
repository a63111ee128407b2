package modelfile

import "strings"

// Transform is a derived value that is a formula of the parameters.
type Transform struct {
	Name, Formula string
}

// readDerived reads the key derived.
func (f *File) readDerived(e *entry) error {
	if names, isList := e.value.([]any); isList {
		return f.readOutputs(e, names)
	} else if _, err := e.table(); err != nil {
		return e.errorf(`must be a table [derived] of formulas, or for a program or a server a list of names, as in ["odds"]`)
	}
	return e.each(func(e *entry) error {
		text, err := readFormula(e)
		f.Transforms = append(f.Transforms, Transform{e.key, text})
		return err
	})
}

// readPaths reads the path of a data file, or a list of them.
func readPaths(e *entry) (paths []string, err error) {
	values, _ := e.value.([]any)
	if len(values) == 0 {
		values = []any{e.value}
	}
	for _, value := range values {
		path, _ := value.(string)
		if paths = append(paths, strings.TrimSpace(path)); strings.TrimSpace(path) == "" {
			return nil, e.errorf("must be text in quotes, and not empty, or a list of such paths")
		}
	}
	return paths, nil
}

func (f *File) readDefinition(e *entry) (err error) {
	f.Define[e.key], err = readFormula(e)
	return err
}

// readFormula takes a formula, or a number, a list or a list of rows as the formula for it.
func readFormula(e *entry) (string, error) {
	text, ok := formulaText(e.value, 2)
	if !ok {
		return "", e.errorf("must be a formula in quotes, a number, a list of numbers, or a list of such lists")
	}
	return text, nil
}

// formulaText writes a value in which lists are at most depth deep.
func formulaText(value any, depth int) (string, bool) {
	elements, isList := value.([]any)
	if !isList || depth == 0 {
		return scalarText(value)
	}
	texts, rows := make([]string, len(elements)), 0
	for i, element := range elements {
		var ok bool
		if texts[i], ok = formulaText(element, depth-1); !ok {
			return "", false
		}
		if _, isRow := element.([]any); isRow {
			rows++
		}
	}
	if rows > 0 {
		return "matrix(" + strings.Join(texts, ", ") + ")", rows == len(elements)
	}
	return "[" + strings.Join(texts, ", ") + "]", true
}
