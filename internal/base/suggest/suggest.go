// Package suggest finds the known name that a mistyped one was meant to be.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Nearest returns the known name with the fewest edits from name, ignoring
// case, or "" if none is near. Of equally near names it takes the first.
func Nearest(name string, known []string) string {
	const longest = 100
	if len(name) > longest {
		return ""
	}
	name = strings.ToLower(name)
	// A changed letter costs 3, and a missing or extra one 2: a swap costs 4.
	best, least := "", min(max(3, len(name)+1), 9)+1
	for _, candidate := range known {
		if len(candidate) > longest || candidate == "" {
			continue
		}
		lower := strings.ToLower(candidate)
		cost := smetrics.WagnerFischer(name, lower, 2, 2, 3)
		if min(len(name), len(lower)) >= 3 && (strings.Contains(lower, name) || strings.Contains(name, lower)) {
			cost = min(cost, 4)
		}
		if cost < least {
			best, least = candidate, cost
		}
	}
	return best
}

// Hint returns the end of a message about an unknown name: the nearest known
// name, or else a list of them.
func Hint(name string, known []string) string {
	if nearest := Nearest(name, known); nearest != "" {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	if len(known) == 0 {
		return ""
	}
	return "; known here: " + List(known)
}

// List joins names with commas, and leaves out the end of a long list.
func List(names []string) string {
	const most = 40
	if len(names) > most {
		return strings.Join(names[:most], ", ") + ", …"
	}
	return strings.Join(names, ", ")
}
