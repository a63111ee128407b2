package modelfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Meanings returns a text for each key at the top of the file, and for each of
// [sampler] as "sampler.steps". It changes with what the key says, and not with
// comments, layout or the spelling of numbers. Runs store hashes of these texts, so
// the text of a given file must never change. raw is what f was parsed from.
func (f *File) Meanings(raw []byte) map[string]string {
	top, _ := parseDocument(raw) // as it was before
	meanings := map[string]string{}
	for _, e := range top.entries {
		switch e.key {
		case "sampler":
		case "exec":
			meanings[e.key] = fmt.Sprintf("%q", f.Exec)
		case "config": // where 1 and 1.0 differ, as they do for a server
			meanings[e.key] = typedMeaning(e.value)
		case "name", "umbridge":
			meanings[e.key] = fmt.Sprint(e.value)
		case "derived":
			if meanings[e.key] = meaning(e, true); f.Outputs != nil {
				meanings[e.key] = fmt.Sprintf("%q", f.Outputs)
			}
		default:
			meanings[e.key] = meaning(e, e.key == "parameters")
		}
	}
	for _, s := range f.Sampler {
		meanings[s.Key()] = s.Value
	}
	return meanings
}

// Flag is the name of the flag that the setting stands for.
func (s Setting) Flag() string { return strings.ReplaceAll(s.Name, "_", "-") }

// SamplerPrefix starts the key of a setting in Meanings.
const SamplerPrefix = "sampler."

// Key is the setting's key in Meanings.
func (s Setting) Key() string { return SamplerPrefix + s.Flag() }

// meaning writes an entry. ordered says that the order of the keys under it counts.
func meaning(e *entry, ordered bool) string {
	if _, isTable := e.value.(map[string]any); !isTable {
		return valueMeaning(e.value)
	}
	var parts []string
	for _, inner := range e.entries {
		if inner.value != false { // which is the same as leaving the key out
			parts = append(parts, fmt.Sprintf("%q=%s", inner.key, meaning(inner, false)))
		}
	}
	if !ordered {
		slices.Sort(parts)
	}
	return "{" + strings.Join(parts, ",") + "}"
}

// token matches a quotation, a comment, a word or number, or a sign of a formula.
var token = regexp.MustCompile("\"[^\"]*\"|'[^']*'|`[^`]*`|#.*|[\\pL\\pM\\pN_.]+|\\S")

// valueMeaning takes every text for a formula.
func valueMeaning(value any) string {
	if list, ok := value.([]any); ok {
		parts := make([]string, len(list))
		for i, element := range list {
			parts[i] = valueMeaning(element)
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	text, _ := scalarText(value)
	return fmt.Sprintf("%q", slices.DeleteFunc(token.FindAllString(text, -1), func(word string) bool { return word[0] == '#' }))
}

func typedMeaning(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for key, element := range value {
			parts = append(parts, fmt.Sprintf("%q=%s", key, typedMeaning(element)))
		}
		slices.Sort(parts)
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, element := range value {
			parts = append(parts, typedMeaning(element))
		}
		return "[" + strings.Join(parts, ",") + "]"
	case float64:
		return fmt.Sprint("float ", value)
	case string:
		return fmt.Sprintf("%q", value)
	}
	return fmt.Sprint(value)
}
