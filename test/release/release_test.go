package release

import (
	"archive/zip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

const module = "github.com/cenlmc/cenlmc"

func TestArchives(t *testing.T) {
	dist := os.Getenv("CENLMC_DIST")
	if dist == "" {
		t.Skip("needs the archives: run `make test-dist`")
	}
	dir := t.TempDir()
	if out := testenv.Succeed(t, dir, "tar", "-tzf", filepath.Join(dist, "cenlmc-test-darwin-arm64.tar.gz")); !strings.Contains(out.Stdout, "/cenlmc-gpu\n") {
		t.Errorf("the macOS archive holds\n%s", out.Stdout)
	}
	windows, err := zip.OpenReader(filepath.Join(dist, "cenlmc-test-windows-amd64.zip"))
	if err != nil {
		t.Fatal(err)
	}
	defer windows.Close()
	if _, err := windows.Open("cenlmc-test-windows-amd64/cenlmc-gpu.exe"); err != nil {
		t.Error(err)
	}

	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("the rest runs the archive for Linux on x86-64")
	}
	testenv.Succeed(t, dir, "tar", "--strip-components=1", "-xzf", filepath.Join(dist, "cenlmc-test-linux-amd64.tar.gz"))
	command := filepath.Join(dir, "cenlmc-gpu")
	if out := testenv.Succeed(t, dir, command, "--version"); out.Stdout != "cenlmc-gpu version test\n" {
		t.Errorf("--version prints %q", out.Stdout)
	}
	if out := testenv.Succeed(t, dir, command, "sample", "--target", "example1", "--method", "cenlmc"); !strings.Contains(out.Stdout, "finished after 100 steps") {
		t.Errorf("the main job prints %q", out.Stdout)
	}
}

func TestAnotherModuleImportsTheLibrary(t *testing.T) {
	if testing.Short() {
		t.Skip("long")
	}
	dir := t.TempDir()
	for name, text := range map[string]string{
		"go.mod": "module example.org/user\ngo 1.26.0\nrequire " + module + " v0.0.0\nreplace " + module + " => " + testenv.Root() + "\n",
		"go.sum": readFile(t, "go.sum"),
		"main.go": `package main

import (
	"context"
	"fmt"

	"github.com/cenlmc/cenlmc"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

func main() {
	normal, _ := distmv.NewNormal([]float64{7}, mat.NewSymDense(1, []float64{1}), nil)
	result, err := cenlmc.Sample(context.Background(), normal, cenlmc.Settings{})
	fmt.Printf("%.0f %s %v", result.Summary[0].Mean, result.Stopped, err)
}
`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if out := testenv.Succeed(t, dir, "go", "run", "-mod=mod", "."); out.Stdout != "7 converged <nil>" {
		t.Errorf("the program prints %q", out.Stdout)
	}
}
