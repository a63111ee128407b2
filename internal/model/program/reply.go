package program

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/model/remote"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// batch is some points, and the room for their replies.
type batch struct {
	dim             int
	points, replies []float64
	gradient        bool
	derived         int // the values that follow a log density
}

// width is how many numbers a reply has.
func (b batch) width() int {
	if b.gradient {
		return b.dim
	}
	return 1 + b.derived
}

func (b batch) after(count int) batch {
	b.points, b.replies = b.points[count*b.dim:], b.replies[count*b.width():]
	return b
}

func (b batch) first() batch {
	b.points, b.replies = b.points[:b.dim], b.replies[:b.width()]
	return b
}

func (b batch) appendRequests(text []byte) []byte {
	for i, v := range b.points {
		if b.gradient && i%b.dim == 0 {
			text = append(text, "grad "...)
		}
		text = append(appendNumber(text, v), ' ')
		if (i+1)%b.dim == 0 {
			text[len(text)-1] = '\n'
		}
	}
	return text
}

// appendNumber writes a whole number with no exponent, so that it can be read as an integer.
func appendNumber(text []byte, v float64) []byte {
	if v == math.Floor(v) && math.Abs(v) < 1e15 {
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// parse stores line as the reply to point i. A log density that is not finite may
// come without its derived values.
func (b batch) parse(i int, line []byte) error {
	dst := num.Row(b.replies, b.width(), i)
	count, numeric := parseNumbers(dst, line)
	if numeric && count == 1 && b.derived > 0 && !num.Finite(dst[0]) {
		for ; count < len(dst); count++ {
			dst[count] = math.NaN()
		}
	}
	if numeric && count == len(dst) {
		return nil
	}
	wanted, cure := "one number", useStderr
	switch {
	case b.derived > 0:
		if wanted = fmt.Sprintf("%d numbers, the log density and then one for each name in derived", len(dst)); numeric {
			cure = "print them on one line, separated by spaces; only -inf may stand alone"
		}
	case len(dst) > 1:
		wanted = fmt.Sprintf("%d numbers separated by spaces", len(dst))
	case numeric && !b.gradient:
		cure = `to keep further numbers, name them in the model file, as in derived = ["odds"]`
	}
	return fmt.Errorf("printed %s in place of %s; %s", textfile.Quote(string(line)), wanted, cure)
}

// parseNumbers stores as many of a line's numbers as fit in dst, and counts them
// all. It reports whether the line has nothing else.
func parseNumbers(dst []float64, line []byte) (count int, numeric bool) {
	for field := range bytes.FieldsSeq(line) {
		value, ok := remote.ParseNumber(string(field))
		if !ok {
			return count, false
		}
		if count < len(dst) {
			dst[count] = value
		}
		count++
	}
	return count, true
}
