package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// identifier returns a heading as a formula can write it: "Mass (kg)" is Mass_kg.
func identifier(heading string) string {
	words := strings.FieldsFunc(norm.NFKC.String(heading), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_'
	})
	return strings.Join(words, "_")
}

// spellings are the ways in which a name may equal a heading, strictest first.
var spellings = []func(string) string{
	func(s string) string { return s },
	identifier,
	func(s string) string { return strings.ToLower(identifier(s)) },
}

// match returns the position among headings of each name that is there. It
// fails, with the positions still set, if a name fits two headings equally well.
func match(names, headings []string) (map[string]int, error) {
	var err error
	found := make(map[string]int)
	taken := make(map[int]bool)
	for _, spell := range spellings {
		places := make(map[string][]int)
		for i, heading := range headings {
			if !taken[i] {
				key := spell(heading)
				places[key] = append(places[key], i)
			}
		}
		for _, name := range names {
			at := places[spell(name)]
			if _, done := found[name]; done || len(at) == 0 || taken[at[0]] {
				continue
			}
			if len(at) > 1 && err == nil {
				err = fmt.Errorf("columns %d and %d are both named %q; rename one", at[0]+1, at[1]+1, name)
			}
			found[name], taken[at[0]] = at[0], true
		}
	}
	return found, err
}

func identifiers(headings []string) []string {
	var names []string
	for _, heading := range headings {
		if name := identifier(heading); name != "" {
			names = append(names, name)
		}
	}
	return names
}
