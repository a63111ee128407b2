package release

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// projectFiles lists the files of the checkout, without what is built or installed.
func projectFiles(t *testing.T) (files []string) {
	err := fs.WalkDir(os.DirFS(testenv.Root()), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && slices.Contains([]string{".git", ".tools", ".build", ".mypy_cache", ".ruff_cache", "python/cenlmc/bin", "bin", "dist", "runs"}, path) {
			if !entry.IsDir() { // .git is a file in a worktree, and SkipDir would end the walk
				return nil
			}
			return fs.SkipDir
		}
		if err == nil && entry.Type().IsRegular() {
			files = append(files, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), path))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func pages(t *testing.T) []string {
	return slices.DeleteFunc(projectFiles(t), func(path string) bool { return filepath.Ext(path) != ".md" })
}

// fence finds a block, its language, and a note above it that says why it is not run.
var fence = regexp.MustCompile("(?ms)^(<!-- not run: [^\n]+ -->\n)?```(\\w*)\n(.*?)^```$")

// usesPackage finds a page whose Python blocks are run by the Python package's own tests.
var usesPackage = regexp.MustCompile("(?m)^```python\n[^`]*(import cenlmc|from cenlmc|\"cenlmc\")")

// copyProject copies the project to a folder with nothing beside it.
func copyProject(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "cenlmc")
	for _, path := range projectFiles(t) {
		to := filepath.Join(dir, path)
		if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(to, []byte(readFile(t, path)), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestCommandsInTheDocsWork(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	python := testenv.Python(t)
	t.Setenv("PATH", strings.Join([]string{filepath.Dir(testenv.Command(t)), filepath.Dir(python), os.Getenv("PATH")}, ":"))
	dir, makefiles := copyProject(t), readFile(t, "Makefile")
	for _, path := range projectFiles(t) {
		if filepath.Ext(path) == ".mk" {
			makefiles += readFile(t, path)
		}
	}
	for _, page := range pages(t) {
		t.Run(page, func(t *testing.T) {
			text := readFile(t, page)
			for _, block := range fence.FindAllStringSubmatch(text, -1) {
				switch skipped, language, script := block[1] != "", block[2], block[3]; {
				case language == "sh" && skipped:
					testenv.Succeed(t, dir, "bash", "-n", "-c", script)
				case language == "sh":
					testenv.Succeed(t, dir, "bash", "-e", "-o", "pipefail", "-c", script)
				case language == "python" && !usesPackage.MatchString(text) && !isExcerpt(t, script, ".py"):
					testenv.Succeed(t, dir, python, "-c", script)
				}
			}
			for _, target := range regexp.MustCompile("(?m)(?:^|`)make ([a-z][\\w-]*)").FindAllStringSubmatch(text, -1) {
				if !strings.Contains(makefiles, "\n"+target[1]+":") {
					t.Errorf("there is no `make %s`", target[1])
				}
			}
			if err := os.RemoveAll(filepath.Join(dir, "runs")); err != nil { // each page stands alone
				t.Fatal(err)
			}
		})
	}
}

// isExcerpt reports whether some file with this extension has the snippet in it, spacing apart.
func isExcerpt(t *testing.T, snippet, extension string) bool {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	return slices.ContainsFunc(projectFiles(t), func(path string) bool {
		return filepath.Ext(path) == extension && strings.Contains(squeeze(readFile(t, path)), squeeze(snippet))
	})
}

func TestSnippetsAreExcerptsAndLinksLead(t *testing.T) {
	for _, page := range pages(t) {
		text := readFile(t, page)
		for _, block := range fence.FindAllStringSubmatch(text, -1) {
			switch language := block[2]; language {
			case "sh", "python", "text":
			case "go", "toml":
				if !isExcerpt(t, block[3], "."+language) {
					t.Errorf("%s: no tested file holds\n%s", page, block[3])
				}
			default:
				t.Errorf("%s: nothing checks a block in the language %q", page, language)
			}
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(fence.ReplaceAllString(text, ""), -1) {
			to := page
			if link[1] != "" {
				to = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(filepath.Join(testenv.Root(), to)); err != nil || link[2] != "" && !hasHeading(readFile(t, to), link[2]) {
				t.Errorf("%s: the link %s leads nowhere", page, link[0])
			}
		}
	}
}

func hasHeading(text, anchor string) bool {
	return slices.ContainsFunc(regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(text, -1), func(heading []string) bool {
		return strings.ReplaceAll(regexp.MustCompile(`[^\pL\pN _-]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-") == anchor
	})
}
