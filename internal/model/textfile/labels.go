package textfile

import (
	"cmp"
	"slices"
	"strings"
)

// SortLabels sorts labels in place, and returns them without repeats. Whole numbers
// come first, by value, and then the others by their characters' code points.
func SortLabels(labels []string) []string {
	const notNumber = 1 << 30
	digits := func(label string) int {
		if strings.Trim(label, "0123456789") != "" {
			return notNumber
		}
		return len(label)
	}
	slices.SortFunc(labels, func(a, b string) int { return cmp.Or(cmp.Compare(digits(a), digits(b)), strings.Compare(a, b)) })
	return slices.Compact(labels)
}
