package table

import (
	"regexp"
	"sync"
)

// lazyPattern compiles a regular expression on first use, so that a run with no table does not wait for it.
func lazyPattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
