package table

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

const (
	npyMagic       = "\x93NUMPY"
	npyHeaderLimit = 1 << 20
)

var errNotNPY = errors.New("this is not a NumPy array, or its header is damaged; write it with numpy.save")

// npyHeader is the Python dictionary that starts a .npy file. It is read here because
// npyio takes only the spelling and the versions that numpy.save usually writes.
type npyHeader struct {
	descr   any // a type, or a list of fields
	fortran bool
	shape   []int
}

func readNPYHeader(r io.Reader) (h npyHeader, err error) {
	var start [12]byte
	if _, err := io.ReadFull(r, start[:10]); err != nil || string(start[:6]) != npyMagic || start[6] < 1 || start[6] > 3 {
		return h, errNotNPY
	}
	if start[6] > 1 {
		_, err = io.ReadFull(r, start[10:])
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if err != nil || length > npyHeaderLimit {
		return h, errNotNPY
	}
	text := make([]byte, length)
	if _, err := io.ReadFull(r, text); err != nil {
		return h, errNotNPY
	}
	if start[6] < 3 {
		text, _ = charmap.ISO8859_1.NewDecoder().Bytes(text)
	}
	tokens := literal(pythonToken().FindAllString(string(text), -1))
	items, _ := tokens.value(0).([]any)
	fields := make(map[any]any)
	for i := 0; i+1 < len(items); i += 2 {
		if key, ok := items[i].(string); ok {
			fields[key] = items[i+1]
		}
	}
	var hasOrder, hasShape bool
	h.fortran, hasOrder = fields["fortran_order"].(bool)
	h.shape, hasShape = sizes(fields["shape"])
	if h.descr = fields["descr"]; h.descr == nil || !hasOrder || !hasShape || len(tokens) > 0 {
		return h, errNotNPY
	}
	return h, nil
}

// sizes converts a tuple of sizes whose product is far from overflowing.
func sizes(tuple any) (shape []int, ok bool) {
	items, ok := tuple.([]any)
	product := 1
	for _, item := range items {
		size, isInt := item.(int)
		if !isInt || size > math.MaxInt>>16/product {
			return nil, false
		}
		shape, product = append(shape, size), product*max(size, 1)
	}
	return shape, ok
}

var pythonToken = lazyPattern(`#.*|[uUbBrR]?'(?:[^'\\]|\\.)*'|[uUbBrR]?"(?:[^"\\]|\\.)*"|\w+|[^\s\x00]`)

// literal is what remains of the tokens of a Python literal.
type literal []string

func (l *literal) next() string {
	for len(*l) > 0 {
		token := (*l)[0]
		for *l = (*l)[1:]; len(*l) > 0 && (*l)[0][0] == '#'; {
			*l = (*l)[1:]
		}
		if token[0] != '#' {
			return token
		}
	}
	return ""
}

// value returns a string, an int, a bool, or as []any a tuple, a list, or a
// dictionary's keys and values in turn. It returns nil for anything else.
func (l *literal) value(depth int) any {
	const maxDepth = 16
	token := l.next()
	closer := map[string]string{"(": ")", "[": "]", "{": "}"}[token]
	switch quote := strings.IndexAny(token, `'"`); {
	case closer != "" && depth < maxDepth:
		items := []any{}
		for len(*l) > 0 && (*l)[0] != closer {
			item := l.value(depth + 1)
			if items = append(items, item); item == nil || len(*l) == 0 {
				return nil
			}
			if after := (*l)[0]; after == "," || after == ":" {
				l.next()
			} else if after != closer {
				return nil
			}
		}
		if l.next() == closer {
			return items
		}
	case token == "True", token == "False":
		return token == "True"
	case quote >= 0 && len(token) > quote+1:
		return token[quote+1 : len(token)-1]
	default:
		if n, err := strconv.ParseInt(strings.TrimRight(token, "lL"), 0, 0); err == nil { // L marks a long of Python 2
			return int(n)
		}
	}
	return nil
}
