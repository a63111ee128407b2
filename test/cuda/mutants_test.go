package cuda_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// mutation is a fault to plant in the kernels.
type mutation struct {
	file, pattern, replacement string // file is in kernels/
	module                     string // that is made from the file
	tests                      string // of gpu/, one of which must then fail
}

const (
	barrier = `__syncthreads\(\);`
	bound   = `if \(.* >= .*\) return;`

	stepTests = "Philox|SortIsStable|SizesAroundBlocks"
	fitTests  = "FitHasTheReferencesBits"
)

// These are made on each matching line in turn, and compiled by NVRTC.
var sourceMutations = []mutation{
	{"sort.cu", barrier, "", "sort", stepTests},
	{"sort.cu", `__syncwarp\(\);`, "", "sort", stepTests},
	{"reduce.cuh", barrier, "", "tree", stepTests},
	{"tree.cu", barrier, "", "tree", stepTests},
	{"tiles.cuh", barrier, "", "count", "SameBits"},
	{"tiles.cuh", barrier, "if (active) $0", "count", stepTests},

	{"advance.cu", bound, "", "advance", stepTests},
	{"rows.cu", bound, "", "rows", stepTests},
	{"sort.cu", bound, "", "sort", stepTests},
	{"tree.cu", bound, "", "tree", stepTests},
	{"sum.cu", bound, "", "sum", stepTests},
	{"sum_single.cu", bound, "", "sum_single", "SingleOnShapes"},
	{"tree.cu", `slot < n && `, "", "tree", stepTests},
	{"walk.cuh", `query < count`, "true", "count", stepTests},
	{"tiles.cuh", `query < count`, "true", "count", stepTests},

	// A filter with no margin, or with that of x alone, and a 32-bit offset.
	{"filter.cuh", `margin = 0x1p-22f`, "margin = 0", "count", "WithinRounding"},
	{"sum.cuh", `fminf\(probe.inside, origin.inside\)`, "probe.inside", "sum", "WithinRounding"},
	{"tree.cuh", `return \(slot / LEAF \* dim \+ k\) \* LEAF`, "return u32(slot - slot % LEAF) * u32(dim) + k * LEAF", "tree", "HundredMillion"},

	// Float32 terms: two sums that are not carried, and a pause that loses one.
	{"sum_single.cu", `total\.carry\(\);`, "total = {total.high + total.low, 0};", "sum_single", "SingleOnLongSums"},
	{"sum_single.cu", `squares\.carry\(\);`, "{}", "sum_single", "SingleInAThousand"},
	{"sum_single.cu", `if \(!begun\) `, "", "sum_single", "SingleKeepsItsBits"},

	// The fits: two bounds checks, and a write to the tile that other threads still read.
	{"fit_search.cu", `thread_index\(\) < fit.count && `, "", "fit_search", fitTests},
	{"fit_solve.cu", `if \(query >= fit.count\) return;`, "", "fit_solve", fitTests},
	{"fit_solve.cu", `if \(column >= top \+ TILE\) `, "", "fit_solve", fitTests},
}

// These stand for a compiler's fault, or an edit of its output. Each is made on the first matching line.
var ptxMutations = []mutation{
	{"ptx/advance.ptx", `fma\.rn\.f64(\s+%\w+, %\w+, %\w+), %\w+;`, "mul.rn.f64$1;", "advance", stepTests},
	{"ptx/advance.ptx", `mul\.wide\.u32(.*, -\d+;)`, "mul.wide.s32$1", "advance", stepTests},
	{"ptx/count.ptx", `setp\.le\.f64`, "setp.lt.f64", "count", "ShapesInEveryDimension"},
	{"ptx/count.ptx", `atom\.add\.u64(\s+%\w+,)`, "st.u64", "count", "SameBits"},
	{"ptx/sum.ptx", `sub\.rn\.f64`, "add.rn.f64", "sum", stepTests},
	{"ptx/sort.ptx", `shfl\.sync\.up`, "shfl.sync.down", "sort", stepTests},
	{"ptx/tree.ptx", `bar\.sync\s+0`, "bar.warp.sync -1", "tree", stepTests},
	{"ptx/fit_search.ptx", `st\.u32.*`, "", "fit_search", fitTests},
}

// Each of these is a limit past which sum_single.cu leaves a term to float64. It is
// lifted wherever the PTX has it, which spares a compilation.
var liftedLimits = []mutation{
	{"ptx/sum_single.ptx", `(mul\.rn\.f32.*)0f27800000`, "${1}0f00000000", "sum_single", "SingleUnderStrain"}, // δx beside x
	{"ptx/sum_single.ptx", `(mul\.rn\.f32.*)0f33800000`, "${1}0f00000000", "sum_single", "SingleUnderStrain"}, // δf beside f
	{"ptx/sum_single.ptx", `(mov\.f32.*)0f21800000`, "${1}0f00000000", "sum_single", "SingleAtTheEnds"},       // the least |δx|²
	{"ptx/sum_single.ptx", `0f0D800000`, "0f00000000", "sum_single", "SingleAtTheEnds"},                       // the least δf
	{"ptx/sum_single.ptx", `0f00800000`, "0f00000000", "sum_single", "SingleAtTheEnds"},                       // the least weight
	{"ptx/sum_single.ptx", `(setp.*)0f21800000`, "${1}0f00000000", "sum_single", "SingleAtTheEnds"},           // the least scale
	{"ptx/sum_single.ptx", `0f6C800000`, "0f7F800000", "sum_single", "SingleAtTheEnds"},                       // the greatest scale
}

// The suite must notice a broken kernel.
func TestMutants(t *testing.T) {
	if os.Getenv("CENLMC_GPU_SUITE") == "" {
		t.Skip("needs the suite of gpu/ and NVRTC: run `make test-mutants`")
	}
	t.Run("none", func(t *testing.T) {
		t.Parallel()
		unchanged := mutation{file: "rows.cu", module: "rows", tests: stepTests + "|" + fitTests}
		if out, err := unchanged.runSuite(t, kernelLines(t, unchanged.file)); err != nil {
			t.Fatalf("the suite fails with nothing changed: %v\n%s", err, out)
		}
	})
	for _, m := range sourceMutations {
		for _, line := range m.matches(t) {
			m.try(t, line)
		}
	}
	for _, m := range ptxMutations {
		m.try(t, m.matches(t)[0])
	}
	for _, m := range liftedLimits {
		m.try(t, m.matches(t)...)
	}
}

func kernelLines(t *testing.T, file string) []string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "kernels", file))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(string(text), "\n")
}

// matches returns the lines that can be mutated, counted from 0.
func (m mutation) matches(t *testing.T) (lines []int) {
	t.Helper()
	pattern := regexp.MustCompile(m.pattern)
	for at, line := range kernelLines(t, m.file) {
		if pattern.MatchString(line) {
			lines = append(lines, at)
		}
	}
	if lines == nil {
		t.Fatalf("kernels/%s has no line with %s", m.file, m.pattern)
	}
	return lines
}

func (m mutation) try(t *testing.T, changed ...int) {
	t.Helper()
	t.Run(fmt.Sprintf("%s:%d", filepath.Base(m.file), changed[0]+1), func(t *testing.T) {
		t.Parallel()
		lines := kernelLines(t, m.file)
		for _, at := range changed {
			lines[at] = regexp.MustCompile(m.pattern).ReplaceAllString(lines[at], m.replacement)
		}
		out, _ := m.runSuite(t, lines)
		// A mutant that cannot be loaded shows nothing.
		if !strings.Contains(out, "--- FAIL") || strings.Contains(out, "compiling ptx/") {
			t.Fatalf("no test finds the fault in %q:\n%s", lines[changed[0]], out)
		}
		t.Logf("%.300s", out)
	})
}

// runSuite runs the tests with these lines in place of the file's.
func (m mutation) runSuite(t *testing.T, lines []string) (string, error) {
	t.Helper()
	root := t.TempDir()
	for _, folder := range []string{"kernels", "tools/requirements"} {
		if err := os.CopyFS(filepath.Join(root, folder), os.DirFS(filepath.Join(testenv.Root(), folder))); err != nil {
			t.Fatal(err)
		}
	}
	kernels := filepath.Join(root, "kernels")
	if err := os.WriteFile(filepath.Join(kernels, m.file), []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	if filepath.Ext(m.file) != ".ptx" {
		compile(t, kernels, m.module)
	}
	suite := exec.CommandContext(t.Context(), os.Getenv("CENLMC_GPU_SUITE"), "-test.short", "-test.failfast", "-test.run", m.tests)
	suite.Env = append(onStandin(""), "CENLMC_STANDIN_MUTANT="+filepath.Join(kernels, "ptx", m.module+".ptx"))
	out, err := suite.CombinedOutput()
	return string(out), err
}

// compile does what `make kernels` does in a copy of kernels/, for one module.
func compile(t *testing.T, kernels, module string) {
	t.Helper()
	sources, _ := filepath.Glob(filepath.Join(kernels, "*.cu")) // the pattern is well formed
	for _, source := range sources {
		if filepath.Base(source) != module+".cu" {
			if err := os.Remove(source); err != nil {
				t.Fatal(err)
			}
		}
	}
	nvrtc := exec.CommandContext(t.Context(), os.Getenv("CENLMC_PYTHON"), filepath.Join(kernels, "compile.py"), os.Getenv("CENLMC_NVRTC"))
	if out, err := nvrtc.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
