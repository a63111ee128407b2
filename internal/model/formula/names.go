package formula

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"

	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// textUse is a name in a place where it may hold text: as an index, or compared with a label.
type textUse struct {
	name   string
	vector string // what it indexes, if that is a name
}

// findNames lists the identifiers that are neither called nor bound by let. It
// reads tokens, because a chain of comparisons shares nodes of the tree, and a walk
// of that can take exponential time.
func (s *source) findNames(text string) {
	scanner := lexer.New()
	scanner.DisableIfOperator = true
	scanner.Reset(file.NewSource(text))
	compares := func(t lexer.Token) bool { return t.Is(lexer.Operator, "==", "!=") }
	bound := make(map[string]bool)
	var window [5]lexer.Token
	for padding := 0; padding < 2; {
		next, err := scanner.Next()
		if err != nil {
			padding++
		}
		window = [5]lexer.Token{window[1], window[2], window[3], window[4], next}
		earlier, before, current, after, later := window[0], window[1], window[2], window[3], window[4]
		if !current.Is(lexer.Identifier) || after.Is(lexer.Bracket, "(") {
			continue
		}
		s.names = append(s.names, current.Value)
		alone := before.Is(lexer.Bracket, "[") && after.Is(lexer.Bracket, "]")
		switch {
		case before.Is(lexer.Operator, "let"):
			bound[current.Value] = true
		case alone && earlier.Is(lexer.Identifier):
			s.texts = append(s.texts, textUse{current.Value, earlier.Value})
		case alone && earlier.Is(lexer.Bracket, ")", "]"),
			compares(before) && earlier.Is(lexer.String), compares(after) && later.Is(lexer.String):
			s.texts = append(s.texts, textUse{name: current.Value})
		}
	}
	s.names = slices.DeleteFunc(s.names, func(name string) bool { return bound[name] })
}

func isNameRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

var keywords = strings.Fields("let and or not in true false nil matches contains startsWith endsWith")

// CheckName returns an error if a formula could not refer to name.
func CheckName(name string) error {
	if slices.Contains(keywords, name) {
		return fmt.Errorf("%q is a reserved word in formulas; choose another name", name)
	}
	if name == "" || unicode.IsDigit([]rune(name)[0]) || strings.ContainsFunc(name, func(r rune) bool { return !isNameRune(r) }) {
		return fmt.Errorf("%s cannot be a name in a formula: use letters, digits and _, and start with a letter", textfile.Quote(name))
	}
	return nil
}
