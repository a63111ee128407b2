package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
)

// reading is what a cell means under each decimal mark that it allows.
type reading struct {
	allows           marks
	asPoint, asComma float64
}

// ambiguous reports whether the value depends on the mark, as that of 1,234 does.
func (r reading) ambiguous() bool { return r.allows == point|comma && r.asPoint != r.asComma }

// evidence returns the mark that the cell proves its file to use, if any.
func (r reading) evidence() marks {
	if r.allows == point|comma {
		return 0
	}
	return r.allows
}

var (
	withPoint = lazyPattern(`^[+-]?(\d*|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?([eE][+-]?\d+)?$`)
	withComma = lazyPattern(`^[+-]?(\d*|[1-9]\d{0,2}([. ']\d{3})+)(,\d+)?([eE][+-]?\d+)?$`)

	typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")
	fromPoint  = strings.NewReplacer(",", "", " ", "", "'", "")
	fromComma  = strings.NewReplacer(".", "", " ", "", "'", "", ",", ".")
)

// readNumber reads a trimmed cell. It allows no mark unless it is a finite number.
func readNumber(cell string) reading {
	if r, ok := readPlain(cell); ok {
		return r
	}
	switch strings.ToLower(cell) {
	case "true":
		return reading{point | comma, 1, 1}
	case "false":
		return reading{point | comma, 0, 0}
	}
	if !strings.ContainsFunc(cell, unicode.IsDigit) {
		return reading{}
	}
	if !strings.ContainsAny(cell[:1], "0123456789+-.,n") && cell[0] < utf8.RuneSelf {
		return reading{}
	}
	cell = exponents(typography.Replace(width.Narrow.String(cell)))
	var r reading
	if withPoint().MatchString(cell) {
		if v, err := strconv.ParseFloat(fromPoint.Replace(cell), 64); err == nil {
			r.allows, r.asPoint = point, v
		}
	}
	if withComma().MatchString(cell) {
		if v, err := strconv.ParseFloat(fromComma.Replace(cell), 64); err == nil {
			r.allows, r.asComma = r.allows|comma, v
		}
	}
	return r
}

var (
	fortranExponent = lazyPattern(`^([+-]?\d*[.,]?\d*)[dDqQ]([+-]?\d+)$`)
	bareExponent    = lazyPattern(`^([+-]?\d?\.\d{2,})([+-][1-3]\d\d)$`)
	numpyScalar     = lazyPattern(`^np\.(?:float|u?int)\d+\(([^,]*)\)$`)
)

// exponents rewrites Fortran's 1.5D+02, its 1.50-100 whose exponent leaves no room
// for the letter, and the np.float64(1.5) that Python prints.
func exponents(cell string) string {
	if parts := numpyScalar().FindStringSubmatch(cell); parts != nil {
		return parts[1]
	}
	for _, form := range []*regexp.Regexp{fortranExponent(), bareExponent()} {
		if parts := form.FindStringSubmatch(cell); parts != nil {
			return parts[1] + "e" + parts[2]
		}
	}
	return cell
}

// readPlain is the quick way for cells as programs write them.
func readPlain(cell string) (reading, bool) {
	if strings.ContainsAny(cell, "nNxX_, ") {
		return reading{}, false
	}
	v, err := strconv.ParseFloat(cell, 64)
	whole, fraction, dotted := strings.Cut(strings.TrimLeft(cell, "+-"), ".")
	switch {
	case err != nil:
		return reading{}, false
	case !dotted:
		return reading{point | comma, v, v}, true
	case len(fraction) == 3 && !strings.ContainsAny(fraction, "eE") && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0':
		return reading{point | comma, v, math.Round(1000 * v)}, true // the point may separate thousands
	}
	return reading{point, v, 0}, true
}

func isNumber(cell string) bool { return readNumber(cell).allows != 0 }

// isValue reports whether cell is a number, or stands for one.
func isValue(cell string) bool { return isNumber(cell) || isMissing(cell) }

// isMissing reports whether cell is a usual way to write that there is no number.
func isMissing(cell string) bool {
	switch strings.ToLower(strings.TrimLeft(cell, "+-")) {
	case "nan", "na", "n/a", "#n/a", "null", "none", "<na>", "missing", "inf", "infinity":
		return true
	}
	return spreadsheetError().MatchString(cell)
}

// spreadsheetError matches #DIV/0!, #NAME? and their like, in any language.
var spreadsheetError = lazyPattern(`^#(¡?[\p{Lu}/0]+[!?]|NV|N/[AD]|N/B|Н/Д)$`)

// trim removes white space and invisible characters from both ends of a cell.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b' || r == '\x1a'
	})
}

var (
	errEmpty   = errors.New("the cell is empty")
	errMissing = errors.New("is not a finite number")
)
