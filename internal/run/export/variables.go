package export

import (
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// variable is one column, or the consecutive columns name[label] of a vector.
type variable struct {
	name        string
	first, size int
	labels      []string // nil for a scalar
	path        string   // in the store
}

func variables(names []string) (list []variable) {
	taken := map[string]bool{"": true}
	for _, name := range names {
		taken[name] = true
	}
	for k := 0; k < len(names); {
		v := variable{name: names[k], first: k, size: 1}
		if base, _ := element(v.name); !taken[base] {
			if labels := labelsOf(base, names[k:]); labels != nil {
				v.name, v.size, v.labels, taken[base] = base, len(labels), labels, true
			}
		}
		list, k = append(list, v), k+v.size
	}
	return list
}

// element splits base[label]. The base of any other name is "".
func element(name string) (base, label string) {
	base, label, _ = strings.Cut(name, "[")
	if label, ok := strings.CutSuffix(label, "]"); ok {
		return base, label
	}
	return "", ""
}

// labelsOf returns the labels of the vector that names starts with. Where all are
// whole numbers, they must count up from 0 or 1.
func labelsOf(vector string, names []string) (labels []string) {
	whole := true
	for _, name := range names {
		base, label := element(name)
		if base != vector {
			break
		}
		_, err := strconv.Atoi(label)
		labels, whole = append(labels, label), whole && err == nil
	}
	if counting := counting(labels); whole && counting == 0 {
		return nil
	} else if whole {
		return labels[:counting]
	}
	return labels
}

// counting returns how many of the labels count up from 0 or 1.
func counting(labels []string) (n int) {
	for first := num.OneIf(labels[0] != "0"); n < len(labels) && labels[n] == strconv.Itoa(first+n); {
		n++
	}
	return n
}

// folderName returns name without what would make it a path, a hidden file or
// too long: in Zarr, a variable's name is its folder's.
func folderName(name string) string {
	forbidden := `/\`
	if runtime.GOOS == "windows" {
		forbidden += `<>:"|?*`
	}
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune(forbidden, r) {
			return '_'
		}
		return r
	}, name)
	if name == "" || name[0] == '.' || name == "zarr.json" {
		name = "_" + name
	}
	return strings.ToValidUTF8(name[:min(len(name), 200)], "")
}
