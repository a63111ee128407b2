package export

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"unicode"
)

// variable is a parameter, or the consecutive parameters name[1] to name[size].
type variable struct {
	name        string
	first, size int
	vector      bool
	path        string // in the store
}

func variables(names []string) (list []variable) {
	for k := 0; k < len(names); {
		v := variable{name: names[k], first: k, size: 1}
		if base, ok := strings.CutSuffix(v.name, "[1]"); ok && base != "" && !slices.Contains(names, base) {
			v.name, v.vector = base, true
			for k+v.size < len(names) && names[k+v.size] == fmt.Sprintf("%s[%d]", base, v.size+1) {
				v.size++
			}
		}
		list, k = append(list, v), k+v.size
	}
	return list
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
