package modelfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/cenlmc/cenlmc/internal/base/suggest"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// entry is a key of a TOML document. Unlike a decoded map, it knows its line and
// the order of the keys under it.
type entry struct {
	key, path string
	line      int // 0 for text that is not from a file
	value     any
	entries   []*entry
	byKey     map[string]*entry
}

// maxKeys keeps the TOML parser's time in bounds.
const maxKeys = 30_000

var keyOrHeader = regexp.MustCompile(`=|(?m)^[ \t]*\[`)

func parseDocument(raw []byte) (*entry, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	if len(keyOrHeader.FindAllStringIndex(text, maxKeys+1)) > maxKeys {
		return nil, fmt.Errorf("there are more than the limit of %d keys; use vectors, with size", maxKeys)
	}
	var values map[string]any
	if err := toml.Unmarshal([]byte(text), &values); err != nil {
		return nil, syntaxError(text, err)
	}
	w := walker{top: &entry{value: values}}
	for i := range len(text) {
		if text[i] == '\n' {
			w.lineEnds = append(w.lineEnds, i)
		}
	}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	for table := w.top; parser.NextExpression(); {
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			w.visit(table, node)
		} else {
			table = w.visit(w.top, node)
		}
	}
	return w.top, parser.Error()
}

type walker struct {
	top      *entry
	lineEnds []int
}

// visit adds the key of a header or of a key and value under e, and returns its entry.
func (w *walker) visit(e *entry, node *unstable.Node) *entry {
	for parts := node.Key(); parts.Next(); {
		key := string(parts.Node().Data)
		if e.byKey[key] == nil {
			table, _ := e.value.(map[string]any)
			inner := &entry{key: key, path: strings.TrimPrefix(fmt.Sprintf("%.100s.%.100s", e.path, key), "."), value: table[key]}
			inner.line = 1 + sort.SearchInts(w.lineEnds, int(parts.Node().Raw.Offset))
			if e.byKey == nil {
				e.byKey = make(map[string]*entry)
			}
			e.byKey[key], e.entries = inner, append(e.entries, inner)
		}
		e = e.byKey[key]
	}
	if node.Kind == unstable.KeyValue && node.Value().Kind == unstable.InlineTable {
		for members := node.Value().Children(); members.Next(); {
			w.visit(e, members.Node())
		}
	}
	return e
}

func syntaxError(text string, err error) error {
	message := strings.TrimPrefix(err.Error(), "toml: ")
	var syntax *toml.DecodeError
	if !errors.As(err, &syntax) {
		return errors.New(message)
	}
	row, column := syntax.Position()
	lines := strings.Split(text, "\n")
	line := lines[max(0, min(row, len(lines))-1)]
	key, value, _ := strings.Cut(line, "=")
	switch value = strings.TrimSpace(value); {
	case strings.ContainsAny(line, "“”‘’„"):
		message += `; replace the curly quotes with straight ones, "`
	case strings.Contains(line, "\u00a0"):
		message += "; replace the no-break space with a plain one"
	case strings.Contains(value, `\`):
		message += `; put text with backslashes in single quotes, as in 'C:\data.csv'`
	case strings.ContainsFunc(key, func(r rune) bool { return r > 127 }):
		message += `; put a name with accents or Greek letters in quotes, as in "σ" = {}`
	case strings.HasPrefix(value, `"`) && strings.Count(value, `"`) == 1:
		message += `; close the quote, or put text of several lines between """ and """`
	}
	return fmt.Errorf("line %d, column %d: %.200s\n    %s", row, column, message, textfile.Quote(line))
}

// errorf returns a sentence about the entry, with its path as the subject.
func (e *entry) errorf(format string, args ...any) error {
	return e.locate(fmt.Errorf("%s "+format, append([]any{e.path}, args...)...))
}

func (e *entry) locate(err error) error {
	if e.line == 0 {
		return err
	}
	return fmt.Errorf("line %d: %w", e.line, err)
}

// only refuses the first key under e that is not a known one.
func (e *entry) only(known []string) error {
	for _, inner := range e.entries {
		if !slices.Contains(known, inner.key) {
			return inner.locate(fmt.Errorf("unknown key %q%s", inner.path, suggest.Hint(cmp.Or(otherKeys[inner.key], inner.key), known)))
		}
	}
	return nil
}

// otherKeys maps what other tools call a key to its name here.
var otherKeys = map[string]string{
	"min": "lower", "max": "upper", "start": "init", "length": "size", "shape": "size", "dim": "size",
	"params": "parameters", "command": "exec", "url": "umbridge", "formula": "logp", "let": "define",
}

func (e *entry) each(read func(*entry) error) error {
	_, err := e.table()
	for i := 0; i < len(e.entries) && err == nil; i++ {
		err = read(e.entries[i])
	}
	return err
}

func (e *entry) table() (map[string]any, error) {
	table, ok := e.value.(map[string]any)
	if !ok {
		return nil, e.errorf("must be a table: write [%s] on a line, and its keys below", e.path)
	}
	return table, nil
}

func (e *entry) text() (string, error) {
	text, ok := e.value.(string)
	if !ok || strings.TrimSpace(text) == "" {
		return "", e.errorf("must be text in quotes, and not empty")
	}
	if e.key == "logp" {
		return text, nil
	}
	return strings.TrimSpace(text), nil
}

func (e *entry) boolean() (bool, error) {
	value, ok := e.value.(bool)
	if !ok {
		return false, e.errorf("must be true or false, without quotes")
	}
	return value, nil
}

// scalarText writes a string, number or boolean. A whole number such as 1e4
// comes out in digits.
func scalarText(value any) (string, bool) {
	switch value := value.(type) {
	case string, int64, bool:
		return fmt.Sprint(value), true
	case float64:
		if value == math.Trunc(value) && math.Abs(value) < 1e18 {
			return strconv.FormatInt(int64(value), 10), true
		}
		return strings.ToLower(fmt.Sprint(value)), true
	}
	return "", false
}
