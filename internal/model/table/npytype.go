package table

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// dtype is the type of an array's elements.
type dtype struct {
	name  string
	kind  byte // as NumPy has it: f, i, u, b, U, S and others
	size  int  // in bytes
	order binary.ByteOrder
}

var (
	typeCode  = lazyPattern(`^([a-zA-Z])(\d{1,6})(\[\w+\])?$`)
	typeName  = lazyPattern(`^(f|i|u)(?:loat|nt|int)(8|16|32|64)$`)
	typeAlias = map[string]string{
		"d": "f8", "f": "f4", "e": "f2", "double": "f8", "float": "f8", "single": "f4", "half": "f2", "?": "b1", "bool": "b1",
		"b": "i1", "h": "i2", "i": "i4", "l": "i8", "q": "i8", "int": "i8", "B": "u1", "H": "u2", "I": "u4", "L": "u8", "Q": "u8",
	}
)

// parseType returns a type of size 0 for one whose size is not known.
func parseType(descr any) dtype {
	name, ok := descr.(string)
	if !ok {
		return dtype{name: "a record"}
	}
	t := dtype{name: name, order: binary.LittleEndian}
	if strings.IndexAny(name, ">!") == 0 {
		t.order = binary.BigEndian
	}
	code := strings.TrimLeft(name, "<>|=!")
	code = cmp.Or(typeAlias[code], code)
	if parts := typeName().FindStringSubmatch(code); parts != nil {
		bits, _ := strconv.Atoi(parts[2])
		t.kind, t.size = code[0], bits/8
	} else if parts := typeCode().FindStringSubmatch(code); parts != nil {
		t.kind = code[0]
		if t.size, _ = strconv.Atoi(parts[2]); t.kind == 'U' {
			t.size *= 4
		}
	}
	return t
}

func (t dtype) isText() bool { return t.size > 0 && (t.kind == 'U' || t.kind == 'S') }

func (t dtype) isNumber() bool {
	return strings.IndexByte("fiub", t.kind) >= 0 && (t.size == 2 || t.size == 4 || t.size == 8 || t.size == 1 && t.kind != 'f')
}

func (t dtype) refusal() error {
	return fmt.Errorf("the array's type is %.40s; save it with astype(float), or labels with astype(str)", plain(t.name))
}

// number decodes the element at the start of b.
func (t dtype) number(b []byte) float64 {
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(t.order.Uint16(b))
	case 4:
		bits = uint64(t.order.Uint32(b))
	default:
		bits = t.order.Uint64(b)
	}
	switch spare := 64 - 8*t.size; {
	case t.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case t.kind != 'f':
		return float64(bits)
	case t.size == 2:
		return halfFloat(bits)
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN() // or an infinity, which is refused alike
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

// text decodes the element at the start of b.
func (t dtype) text(b []byte) string {
	if t.kind == 'S' {
		return trim(strings.ToValidUTF8(string(b[:t.size]), "?"))
	}
	runes := make([]rune, t.size/4)
	for i := range runes {
		runes[i] = rune(t.order.Uint32(b[4*i:]))
	}
	return trim(string(runes))
}
