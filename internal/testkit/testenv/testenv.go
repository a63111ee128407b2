// Package testenv finds what tests need outside their package, and skips a test
// with a message where that is missing.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// root is found before any test can change its folder.
var root = func() string {
	dir, _ := os.Getwd() // if that fails, so does whatever uses Root
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Root returns the root of the checkout.
func Root() string { return root }

// Python returns an interpreter that has the packages of tools/requirements/test.txt.
func Python(t testing.TB) string {
	t.Helper()
	python := os.Getenv("CENLMC_PYTHON")
	if python == "" {
		t.Skip("needs Python packages: run `make test`, or set CENLMC_PYTHON")
	}
	return python
}

// Shared returns the path of outside reference material, which is kept in a
// folder named shared beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(filepath.Dir(Root()), "shared", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs the reference material ../shared/%s", name)
	}
	return path
}
