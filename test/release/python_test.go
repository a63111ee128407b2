package release

import (
	"archive/zip"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// distFile returns the one file of `make dist` that fits a pattern.
func distFile(t *testing.T, pattern string) string {
	t.Helper()
	dist := os.Getenv("CENLMC_DIST")
	if dist == "" {
		t.Skip("needs the archives: run `make test-dist`")
	}
	found, _ := filepath.Glob(filepath.Join(dist, pattern))
	if len(found) != 1 {
		t.Fatalf("%s fits %v", pattern, found)
	}
	return found[0]
}

func TestWheelsHoldTheirEngine(t *testing.T) {
	for pattern, engine := range map[string][2]string{ // its name, and how its format starts
		"*-py3-none-manylinux_2_17_x86_64*.whl": {"cenlmc-gpu", "\x7fELF"},
		"*-py3-none-macosx_*_arm64.whl":         {"cenlmc-gpu", "\xcf\xfa\xed\xfe"},
		"*-py3-none-win_amd64.whl":              {"cenlmc-gpu.exe", "MZ"},
	} {
		wheel, err := zip.OpenReader(distFile(t, pattern))
		if err != nil {
			t.Fatal(err)
		}
		defer wheel.Close()
		for name, start := range map[string]string{"bin/" + engine[0]: engine[1], "bin/THIRD-PARTY-LICENSES": "\n====", "py.typed": ""} {
			if content, err := fs.ReadFile(wheel, "cenlmc/"+name); err != nil || !strings.HasPrefix(string(content), start) {
				t.Errorf("%s: %s is missing or of the wrong kind: %v", pattern, name, err)
			}
		}
	}
}

func TestPipInstallsWithNoGoAndNoCompiler(t *testing.T) {
	sdist, project, dir := distFile(t, "cenlmc-[0-9]*.tar.gz"), copyProject(t), t.TempDir()
	testenv.Succeed(t, project, "sh", "-ec", "git init -q; git add .; git -c user.name=test -c user.email=test@example.org commit -qm test")
	testenv.Succeed(t, dir, "python3", "-m", "venv", "venv")
	bin := filepath.Join(dir, "venv", "bin")
	git, err := exec.LookPath("git")
	if err != nil || os.Symlink(git, filepath.Join(bin, "git")) != nil {
		t.Fatal("there is no git to link", err)
	}
	t.Setenv("PATH", bin)
	t.Setenv("GOROOT", "")
	t.Setenv("CENLMC_ENGINE", "")
	t.Setenv("PIP_CONSTRAINT", filepath.Join(testenv.Root(), "tools", "requirements", "install.txt"))
	for _, source := range []string{".", "git+file://" + project, sdist} {
		testenv.Succeed(t, project, "pip", "install", "--quiet", "--no-compile", "--no-cache-dir", source)
		script := "import cenlmc; r = cenlmc.sample(lambda x: -((x[0] - 7) ** 2), ndim=1); print(round(r.flat.mean()), r.converged, cenlmc.__version__)"
		printed, version := testenv.Succeed(t, dir, "python", "-c", script).Stdout, testenv.Succeed(t, dir, "cenlmc-gpu", "--version").Stdout
		if printed != "7 True "+strings.TrimPrefix(version, "cenlmc-gpu version ") {
			t.Errorf("from %s, the package prints %q and the command %q", source, printed, version)
		}
		packages := regexp.MustCompile(`(?m)^(\w+)[= ]`).FindAllString(testenv.Succeed(t, dir, "pip", "freeze").Stdout, -1)
		if strings.Join(packages, "") != "cenlmc numpy=tqdm=" {
			t.Errorf("from %s, it installs %q", source, packages)
		}
		testenv.Succeed(t, dir, "pip", "uninstall", "--quiet", "--yes", "cenlmc")
	}
}
