package release

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// firstCells returns the names in code type that start the rows of the tables
// under one second-level heading of a page.
func firstCells(t *testing.T, page, heading string) map[string]bool {
	_, section, found := strings.Cut(readFile(t, page), "\n## "+heading+"\n")
	if !found {
		t.Fatalf("%s has no section %q", page, heading)
	}
	section, _, _ = strings.Cut(section, "\n## ")
	names := map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|").FindAllStringSubmatch(section, -1) {
		names[row[1]] = true
	}
	return names
}

// checkTable requires the tables under a heading to have a row for each of names, and for nothing else.
func checkTable(t *testing.T, page, heading string, names map[string]bool) {
	t.Helper()
	rows := firstCells(t, page, heading)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if !rows[name] {
			t.Errorf("%s has no row for %s under %q", page, name, heading)
		}
	}
	for _, row := range slices.Sorted(maps.Keys(rows)) {
		if !names[row] {
			t.Errorf("%s has a row for %s, which does not exist", page, row)
		}
	}
}

func TestTheMapHasEveryPackage(t *testing.T) {
	packages := map[string]bool{"cenlmc": true} // the root
	for _, file := range projectFiles(t) {
		if dir := path.Dir(file); path.Ext(file) == ".go" && dir != "." && !strings.Contains(file, "/testdata/") {
			packages[dir] = true
		}
	}
	checkTable(t, "docs/architecture.md", "The packages", packages)
}

func TestEveryKindOfWarningIsDocumented(t *testing.T) {
	kinds, constant := map[string]bool{}, regexp.MustCompile(`WarningKind = "([^"]+)"`)
	for _, file := range projectFiles(t) {
		if path.Dir(file) == "." && path.Ext(file) == ".go" {
			for _, kind := range constant.FindAllStringSubmatch(readFile(t, file), -1) {
				kinds[kind[1]] = true
			}
		}
	}
	checkTable(t, "docs/warnings.md", "The kinds", kinds)
}

func TestTheLayoutStaysSmall(t *testing.T) {
	if _, err := os.Stat(filepath.Join(testenv.Root(), ".git")); err != nil {
		t.Skip("needs a git checkout, to tell which files are tracked")
	}
	top, groups := map[string]bool{}, map[string]bool{}
	for file := range strings.SplitSeq(testenv.Succeed(t, testenv.Root(), "git", "ls-files", "-z").Stdout, "\x00") {
		parts := strings.Split(file, "/")
		if file != "" && file[0] != '.' {
			top[parts[0]] = true
		}
		if parts[0] == "internal" && len(parts) > 2 {
			groups[parts[1]] = true
		}
	}
	for _, place := range []struct {
		name    string
		entries map[string]bool
		most    int
	}{{"visible entries at the top", top, 40}, {"folders in internal/", groups, 12}} {
		if n := len(place.entries); n == 0 || n > place.most {
			t.Errorf("there are %d %s, and the limit is %d: %v", n, place.name, place.most, slices.Sorted(maps.Keys(place.entries)))
		}
	}
}
