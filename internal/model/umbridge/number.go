package umbridge

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// float is sent with a point or an exponent, so that Python makes no int of it.
type float float64

func (f float) MarshalJSON() ([]byte, error) {
	text := strconv.AppendFloat(nil, float64(f), 'g', -1, 64)
	if !bytes.ContainsAny(text, ".e") {
		text = append(text, ".0"...)
	}
	return text, nil
}

// keepFloats returns a copy of a configuration in which each float64 is a float.
func keepFloats(value any) any {
	switch value := value.(type) {
	case float64:
		return float(value)
	case []any:
		list := make([]any, len(value))
		for i, element := range value {
			list[i] = keepFloats(element)
		}
		return list
	case map[string]any:
		object := make(map[string]any, len(value))
		for key, element := range value {
			object[key] = keepFloats(element)
		}
		return object
	}
	return value
}

// number is a number in a reply. It may be in quotes, as textfile.MendJSON leaves
// nan and inf, or be null, which the C++ server writes for any that is not finite.
type number struct {
	value float64 // NaN for null
	null  bool
}

func (n *number) UnmarshalJSON(text []byte) error {
	if n.null = string(text) == "null"; n.null {
		n.value = math.NaN()
		return nil
	}
	var ok bool
	if n.value, ok = remote.ParseNumber(string(bytes.Trim(text, `"`))); !ok {
		return errors.New("not a number")
	}
	return nil
}
