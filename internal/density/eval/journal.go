package eval

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strconv"
)

// A journal is text, with a line for each costly call: the name of its stream, its
// row of the memo, and the CRC-32 of those. The line end comes before the line, so
// whatever is appended after a torn one stands apart from it.

// Journal holds the calls in past that lie beyond Counts, and appends each costly
// call to w from now on. Either may be nil. Damaged lines are passed over.
func (e *Evaluator) Journal(past io.Reader, w io.Writer) error {
	if e.journal = w; past == nil {
		return nil
	}
	defer e.hold(nil)
	for lines := bufio.NewReader(past); ; {
		line, err := lines.ReadBytes('\n')
		if e.readCall(bytes.TrimSuffix(line, []byte("\n"))); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("cannot read the journal: %w", err)
		}
	}
}

// writeJournal appends the rows of s's memo from the given one on, in one write.
func (e *Evaluator) writeJournal(s *stream, from int) error {
	if e.journal == nil || from == s.memo.len() {
		return nil
	}
	var text []byte
	for r := from; r < s.memo.len(); r++ {
		start := len(text) + 1
		text = append(append(text, '\n'), s.name...)
		for k, v := range s.memo.row(r) {
			format := byte('g')
			if k < rowHead {
				format = 'f'
			}
			text = strconv.AppendFloat(append(text, ' '), v, format, -1, 64)
		}
		text = append(text, checksum(text[start:])...)
	}
	if _, err := e.journal.Write(text); err != nil {
		return fmt.Errorf("cannot write the journal: %w", err)
	}
	return nil
}

func checksum(call []byte) string { return fmt.Sprintf(" %08x", crc32.ChecksumIEEE(call)) }

// readCall adds the call of one line to its memo, if the line is sound.
func (e *Evaluator) readCall(line []byte) {
	end := bytes.LastIndexByte(line, ' ')
	if end < 0 || string(line[end:]) != checksum(line[:end]) {
		return
	}
	fields := bytes.Split(line[:end], []byte(" "))
	row := make([]float64, len(fields)-1)
	for k := range row {
		var err error
		if row[k], err = strconv.ParseFloat(string(fields[k+1]), 64); err != nil {
			return
		}
	}
	for _, s := range e.streams() {
		if string(fields[0]) == s.name && len(row) == s.memo.stride() && row[0] >= float64(*s.count) && !s.memo.full() {
			s.memo.rows = append(s.memo.rows, row...)
		}
	}
}
