package formula

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// source is one parsed text.
type source struct {
	label string
	text  []rune
	tree  ast.Node
	names []string // of the values that it uses and does not bind with let
	texts []textUse
}

func parse(label, text string) (*source, error) {
	s := &source{label: label, text: []rune(text)}
	plain, err := s.plainText()
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(plain) == "" {
		return nil, fmt.Errorf("%s is empty", label)
	}
	// The translator applies MaxTerms, and MaxBytes bounds the tree.
	tree, err := parser.ParseWithConfig(plain, &conf.Config{DisableIfOperator: true})
	if err != nil {
		return nil, s.syntaxError(err)
	}
	s.tree = tree.Node
	s.findNames(plain)
	return s, nil
}

// lookalikes are the characters that text pasted from a paper has for operators.
var lookalikes = map[rune]rune{'−': '-', '–': '-', '×': '*', '·': '*', '\u00a0': ' '}

// plainText blanks comments and replaces lookalikes, rune for rune so that
// positions hold. It checks the brackets, and refuses the parser's own comments
// and pipes, which would be misread in silence.
func (s *source) plainText() (string, error) {
	text := slices.Clone(s.text)
	var open []int
	comment := false
	for i, r := range s.text {
		if comment = r == '#' || comment && r != '\n'; comment {
			text[i] = ' '
			continue
		}
		next := s.at(i + 1)
		switch {
		case lookalikes[r] != 0:
			text[i] = lookalikes[r]
		case r == '(' || r == '[':
			if open = append(open, i); len(open) > MaxDepth {
				return "", s.errorAt(i, "brackets are nested deeper than the limit of %d", MaxDepth)
			}
		case (r == ')' || r == ']') && len(open) == 0:
			return "", s.errorAt(i, "this %c closes nothing", r)
		case r == ')' || r == ']':
			open = open[:len(open)-1]
		case r == '/' && (next == '/' || next == '*' || lookalikes[next] == '*'):
			return "", s.errorAt(i, "/%c is not an operator; a comment starts with #", next)
		case r == '~' || r == '|' && next != '|' && s.at(i-1) != '|':
			return "", s.errorAt(i, "%c is not an operator; write normal(y, mu, sigma) for a law, and abs(x) for |x|", r)
		}
	}
	if len(open) > 0 {
		last := open[len(open)-1]
		return "", s.errorAt(last, "this %c is never closed", text[last])
	}
	return string(text), nil
}

func (s *source) at(i int) rune {
	if i < 0 || i >= len(s.text) {
		return 0
	}
	return s.text[i]
}

// tokenKind matches the parser's name for a token, as in Operator("+").
var tokenKind = regexp.MustCompile(`token \w+\((".*")\)`)

func (s *source) syntaxError(err error) error {
	var syntax *file.Error
	if !errors.As(err, &syntax) {
		return fmt.Errorf("%s: %w", s.label, err)
	}
	message := tokenKind.ReplaceAllString(syntax.Message, "$1")
	switch r := s.at(syntax.From); {
	case strings.HasSuffix(message, "token EOF"):
		message = "the formula ends too soon"
	case message == `unexpected "="`:
		message += "; name a value with let, as in: let m = a + b*x; sum(normal(y, m, 1))"
	case strings.HasPrefix(message, "bad number"), strings.HasPrefix(message, "unexpected") && (r == '(' || isNameRune(r)):
		message += "; is an operator such as * or + missing?"
	}
	return s.errorAt(syntax.From, "%.300s", message)
}

// errorAt returns an error that shows the line, with a caret under the rune at.
func (s *source) errorAt(at int, format string, args ...any) error {
	const context = 60
	at = max(0, min(at, len(s.text)))
	before := string(s.text[:at])
	left := []rune(before[strings.LastIndexByte(before, '\n')+1:])
	rest, _, _ := strings.Cut(string(s.text[at:]), "\n")

	place := fmt.Sprintf("column %d", len(left)+1)
	if slices.Contains(s.text, '\n') {
		place = fmt.Sprintf("line %d, %s", strings.Count(before, "\n")+1, place)
	}
	left = left[max(0, len(left)-context):]
	line := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, fmt.Sprintf("%s%.*s", string(left), context, rest))
	return fmt.Errorf("%s, %s: %s\n    %s\n    %*s", s.label, place, fmt.Sprintf(format, args...), line, len(left)+1, "^")
}
