package textfile

import (
	"regexp"
	"strings"
)

// looseToken matches a JSON string, so as to pass over it, or what Python writes
// for numbers that JSON lacks, or a NumPy scalar such as np.float64(1.5).
var looseToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?:np|numpy)\.\w+\([^()"]*\)|[+-]?\b(?i:nan|inf(?:inity)?)\b`)

// MendJSON rewrites the numbers that programs put in JSON although it does not
// allow them. NaN and infinities become strings that strconv.ParseFloat reads,
// and NumPy scalars lose their wrapping. Lines keep their numbers.
func MendJSON(text string) string {
	return looseToken.ReplaceAllStringFunc(text, func(token string) string {
		if token[0] == '"' {
			return token
		}
		if _, inner, wrapped := strings.Cut(token, "("); wrapped {
			token = strings.TrimSuffix(inner, ")")
		}
		switch lower := strings.ToLower(token); {
		case strings.HasSuffix(lower, "nan"):
			return `"nan"`
		case strings.Contains(lower, "inf"):
			return `"` + lower + `"`
		}
		return token
	})
}
