package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func isWordRune(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// identifier returns a heading as a formula can write it: "Mass (kg)" is Mass_kg.
func identifier(heading string) string {
	words := strings.FieldsFunc(norm.NFKC.String(heading), func(r rune) bool { return !isWordRune(r) && r != '_' })
	return strings.Join(words, "_")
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

// words returns the runs of letters and digits, in lower case.
func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(norm.NFKC.String(text)), func(r rune) bool { return !isWordRune(r) })
}

var bracketed = lazyPattern(`^(.*?\S)(\s*)[(\[](.*)[)\]]$`)

// withoutUnit returns the identifier of "Mass (kg)" or "t[s]" without its unit, and
// "" for any other heading, such as a[1] or log(y).
func withoutUnit(heading string) string {
	if !strings.HasSuffix(heading, ")") && !strings.HasSuffix(heading, "]") {
		return ""
	}
	parts := bracketed().FindStringSubmatch(heading)
	if parts == nil || isNumber(parts[3]) || parts[2] == "" && !isUnit(parts[3]) {
		return ""
	}
	return identifier(parts[1])
}

// A spelling is a way in which a name may equal a heading.
type spelling struct {
	ofName, ofHeading func(string) string
	looseness         int
}

func same(s string) string   { return s }
func folded(s string) string { return strings.ToLower(identifier(s)) }

const closeEnough, loosest = 1, 3

var spellings = []spelling{
	{same, same, 0},
	{identifier, identifier, closeEnough},
	{folded, folded, 2},
	{identifier, withoutUnit, 2},
	{folded, func(s string) string { return strings.ToLower(withoutUnit(s)) }, loosest},
}

// matcher finds the wanted names among headings.
type matcher struct {
	Request
	spelled    []map[string][]string // for each spelling, the names by how it writes them
	firstWords map[string]bool
}

func newMatcher(request Request) *matcher {
	m := &matcher{Request: request, firstWords: map[string]bool{}}
	for _, s := range spellings {
		names := make(map[string][]string)
		for _, name := range request.Names {
			if key := s.ofName(name); key != "" && (s.looseness <= closeEnough || !request.Optional[name]) {
				names[key] = append(names[key], name)
			}
		}
		m.spelled = append(m.spelled, names)
	}
	for _, name := range request.Names {
		m.firstWords[append(words(name), "")[0]] = true
	}
	return m
}

// mentioned is a quick test that fails only if text has none of the names.
func (m *matcher) mentioned(text string) bool {
	return m.firstWords[""] || slices.ContainsFunc(words(text), func(word string) bool { return m.firstWords[word] })
}

// match returns the position among headings of each name that is there. It
// fails, with the positions still set, if a name fits two headings equally well.
func (m *matcher) match(headings []string) (found map[string]int, err error) {
	found = make(map[string]int)
	taken := make(map[int]bool)
	for looseness := 0; looseness <= loosest && len(found) < len(m.Names); looseness++ {
		places := make(map[string][]int)
		for i, heading := range headings {
			for k, s := range spellings {
				if s.looseness != looseness || taken[i] {
					continue
				}
				for _, name := range m.spelled[k][s.ofHeading(heading)] {
					places[name] = append(places[name], i)
				}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(places)) {
			at := slices.Compact(places[name])
			if _, done := found[name]; done || taken[at[0]] {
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

// nameForUnnamed names a file's only array after the file, or if any will do, by
// the only name that is wanted. It returns "" if there is no such name.
func (m *matcher) nameForUnnamed(anyWillDo bool) string {
	found, _ := m.match([]string{m.Stem})
	for name := range found {
		return name
	}
	needed := slices.DeleteFunc(slices.Clone(m.Names), func(name string) bool { return m.Optional[name] })
	if anyWillDo && !m.OneOfSeveral && len(needed) == 1 {
		return needed[0]
	}
	return ""
}
