package cuda_test

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func ptxFiles(t *testing.T) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(testenv.Root(), "kernels", "ptx", "*.ptx"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no PTX: %v", err)
	}
	return files
}

// These would give other bits on a card than on the CPU. The stand-in refuses them too.
func TestPTXRoundsAsTheHostDoes(t *testing.T) {
	forbidden := map[string]*regexp.Regexp{
		"an operation that the driver may fuse": regexp.MustCompile(`\b(add|sub|mul|mad)\.f(32|64)`),
		"an approximation":                      regexp.MustCompile(`\.(approx|full|ftz)\.`),
		"a floating-point atomic":               regexp.MustCompile(`\b(atom|red)\.\S*f(16|32|64)`),
	}
	for _, file := range ptxFiles(t) {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(string(text), "\n.version 8.0\n.target sm_70\n") {
			t.Errorf("%s is not PTX 8.0 for sm_70, which r525 loads", file)
		}
		for what, pattern := range forbidden {
			if found := pattern.Find(text); found != nil {
				t.Errorf("%s has %s: %s", file, what, found)
			}
		}
	}
}

// resources is what ptxas reports of a kernel.
type resources struct{ registers, shared, stack, spills int }

func assemble(t *testing.T, ptxas, arch, file string) map[string]resources {
	out, err := exec.Command(ptxas, "--verbose", "--warning-as-error", "-arch", arch, "-o", os.DevNull, file).CombinedOutput()
	entries := strings.Split(string(out), "Compiling entry function '")[1:]
	if err != nil || len(entries) == 0 {
		t.Fatalf("%s: %v\n%s", file, err, out)
	}
	kernels := map[string]resources{}
	for _, entry := range entries {
		number := func(unit string) int {
			match := regexp.MustCompile(`(\d+) ` + unit).FindStringSubmatch(entry)
			if match == nil {
				if unit != "bytes smem" { // which is left out when zero
					t.Fatalf("no %s in %s", unit, entry)
				}
				return 0
			}
			n, _ := strconv.Atoi(match[1])
			return n
		}
		name, _, _ := strings.Cut(entry, "'")
		kernels[name] = resources{number("registers"), number("bytes smem"), number("bytes stack"), number("bytes spill stores")}
	}
	return kernels
}

// With -v this prints the table of kernels in docs/gpu.md.
func TestPTXAssembles(t *testing.T) {
	oldest, newest := os.Getenv("CENLMC_PTXAS12"), os.Getenv("CENLMC_PTXAS13")
	if oldest == "" || newest == "" {
		t.Skip("needs ptxas: run `make test-ptx`")
	}
	var mutex sync.Mutex
	all := map[string]map[string]resources{} // by kernel and architecture
	t.Cleanup(func() { t.Log("\n" + resourceTable(all)) })
	for _, arch := range []string{"sm_70", "sm_75", "sm_80", "sm_86", "sm_89", "sm_90", "sm_100", "sm_120"} {
		t.Run(arch, func(t *testing.T) {
			t.Parallel()
			ptxas := newest
			if arch == "sm_70" {
				ptxas = oldest
			}
			for _, file := range ptxFiles(t) {
				for name, used := range assemble(t, ptxas, arch, file) {
					// Only the kernels for a dimension known at run time may spill.
					if used.spills > 0 && !strings.HasSuffix(name, "_nd") {
						t.Errorf("%s spills %d bytes", name, used.spills)
					}
					mutex.Lock()
					if all[name] == nil {
						all[name] = map[string]resources{}
					}
					all[name][arch] = used
					mutex.Unlock()
				}
			}
		})
	}
}

func resourceTable(all map[string]map[string]resources) string {
	table := "| Kernel | Registers, sm_70 | sm_86 | sm_90 | sm_120 | Shared bytes | Stack bytes | Spilled bytes |\n|---|--:|--:|--:|--:|--:|--:|--:|\n"
	for _, name := range slices.Sorted(maps.Keys(all)) {
		on := all[name]
		var most resources
		for _, used := range on {
			most = resources{0, max(most.shared, used.shared), max(most.stack, used.stack), max(most.spills, used.spills)}
		}
		table += fmt.Sprintf("| `%s` | %d | %d | %d | %d | %d | %d | %d |\n", name, on["sm_70"].registers, on["sm_86"].registers,
			on["sm_90"].registers, on["sm_120"].registers, most.shared, most.stack, most.spills)
	}
	return table
}
