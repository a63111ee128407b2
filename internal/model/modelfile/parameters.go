package modelfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/target"
)

// MaxCoordinates is the limit on the sizes of all parameters together.
const MaxCoordinates = 10_000

// Parameter is a scalar or a vector. Each element has the bounds and the start
// of the embedded description, and Ordered says that the elements increase.
type Parameter struct {
	target.Parameter
	Size int // 0 for a scalar
}

// Coordinates lists the elements of the parameters, those of mu as mu[1], mu[2], ….
func Coordinates(parameters []Parameter) []target.Parameter {
	var coordinates []target.Parameter
	for _, p := range parameters {
		if p.Size == 0 {
			coordinates = append(coordinates, p.Parameter)
		}
		for i := range p.Size {
			element := p.Parameter
			element.Name, element.Ordered = fmt.Sprintf("%s[%d]", p.Name, i+1), p.Ordered && i > 0
			coordinates = append(coordinates, element)
		}
	}
	return coordinates
}

// AddParameters adds what a command line says: names, as in "a,b", which may be
// followed by keys, as in "sigma:lower=0" or "sigma={lower=0}".
func (f *File) AddParameters(text string) error {
	names, keys := text, ""
	if at := strings.IndexAny(text, ":="); at >= 0 {
		names, keys = text[:at], strings.TrimSpace(text[at+1:])
	}
	if !strings.HasPrefix(keys, "{") {
		keys = "{" + keys + "}"
	}
	for name := range strings.SplitSeq(names, ",") {
		name = strings.TrimSpace(name)
		top, err := parseDocument([]byte(strconv.Quote(name) + " = " + keys))
		if err != nil || len(top.entries) != 1 || formula.CheckName(name) != nil {
			return errors.New("write a name, as in a or a,b, and then any keys, as in p:lower=0,upper=1")
		}
		e := top.entries[0]
		for _, inner := range append(e.entries, e) {
			inner.line = 0
		}
		if err := f.readParameter(e); err != nil {
			return err
		}
	}
	return nil
}

var parameterKeys = strings.Fields("lower upper size periodic ordered integer simplex init")

func (f *File) readParameter(e *entry) error {
	if _, err := e.table(); err != nil {
		return e.errorf("must be {}, or have keys in braces, as in { lower = 0 }; a key of the model goes above [parameters]")
	}
	if err := e.only(parameterKeys); err != nil {
		return err
	}
	if strings.TrimSpace(e.key) == "" || strings.ContainsFunc(e.key, unicode.IsControl) {
		return e.locate(fmt.Errorf("%.100q cannot be the name of a parameter", e.key))
	}
	p := Parameter{Parameter: target.Parameter{Name: e.key}}
	if err := e.each(p.read); err != nil {
		return err
	}
	total := max(p.Size, 1)
	for _, earlier := range f.Parameters {
		total += max(earlier.Size, 1)
	}
	switch {
	case slices.ContainsFunc(f.Parameters, func(q Parameter) bool { return q.Name == p.Name }):
		return e.errorf("is given twice")
	case total > MaxCoordinates:
		return e.errorf("takes the number of parameters past the limit of %d", MaxCoordinates)
	case p.Ordered && p.Size == 0:
		return e.errorf("is ordered, so it needs a size")
	case p.Simplex != 0 && p.Size < 2:
		return e.errorf("is a simplex, so it needs a size of 2 or more")
	}
	p.Simplex *= p.Size
	f.Parameters = append(f.Parameters, p)
	return nil
}

func (p *Parameter) read(e *entry) (err error) {
	switch e.key {
	case "lower":
		p.Lower, err = readNumber(e, e.value)
	case "upper":
		p.Upper, err = readNumber(e, e.value)
	case "periodic":
		p.Periodic, err = e.boolean()
	case "ordered":
		p.Ordered, err = e.boolean()
	case "integer":
		p.Integer, err = e.boolean()
	case "simplex":
		var simplex bool
		if simplex, err = e.boolean(); simplex {
			p.Simplex = 1 // until the size is known
		}
	case "init":
		p.Init, err = readRange(e)
	case "size":
		text, _ := scalarText(e.value)
		if p.Size, err = strconv.Atoi(text); err != nil || p.Size < 1 || p.Size > MaxCoordinates {
			err = e.errorf("must be a whole number from 1 to %d", MaxCoordinates)
		}
	}
	return err
}

func readRange(e *entry) (*[2]float64, error) {
	ends, _ := e.value.([]any)
	if len(ends) != 2 {
		return nil, e.errorf("must be the range in which particles start, as in [0.5, 2]")
	}
	var bounds [2]float64
	for i, end := range ends {
		number, err := readNumber(e, end)
		if err != nil {
			return nil, err
		}
		bounds[i] = *number
	}
	return &bounds, nil
}

func readNumber(e *entry, value any) (*float64, error) {
	_, isBoolean := value.(bool)
	text, _ := scalarText(value)
	number, err := formula.Constant(text)
	if err != nil || isBoolean {
		return nil, e.errorf(`must be a number, or a constant formula such as "2*pi"`)
	}
	return &number, nil
}
