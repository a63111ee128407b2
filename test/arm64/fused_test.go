package arm64

import (
	"debug/elf"
	"encoding/binary"
	"os"
	"runtime"
	"strings"
	"testing"
)

// fusedControl is what TestNoProductIsFusedUnasked must find.
//
//go:noinline
func fusedControl(a, b, c float64) float64 { return a*b + c }

// The runs of TestSameBits miss rare paths, so this reads the machine code of all
// that they link: the library and the formulas.
func TestNoProductIsFusedUnasked(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "arm64" {
		t.Skip("reads its own arm64 code: run `make test-arm64`")
	}
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	program, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer program.Close()
	text := program.Section(".text")
	code, err := text.Data()
	if err != nil {
		t.Fatal(err)
	}
	_, self, _, _ := runtime.Caller(0)
	foundControl := false
	for at := 0; at+4 <= len(code); at += 4 {
		const fused = 0x1f // the top byte of FMADD, FMSUB, FNMADD and FNMSUB
		if binary.LittleEndian.Uint32(code[at:])>>24 != fused {
			continue
		}
		pc := uintptr(text.Addr) + uintptr(at)
		function := runtime.FuncForPC(pc)
		if function == nil {
			continue
		}
		// A product also fuses with a sum in another package's function, if that is inlined.
		outer := runtime.FuncForPC(function.Entry()).Name()
		if !strings.HasPrefix(outer, "github.com/cenlmc/cenlmc") {
			continue
		}
		if file, line := function.FileLine(pc); file == self {
			foundControl = true
		} else if source := sourceLine(t, file, line); !strings.Contains(source, "math.FMA(") {
			t.Errorf("%s:%d, in %s: write float64(a*b) + c, or float64(a/2) + c, in\n%s", file, line, outer, source)
		}
	}
	if !foundControl || fusedControl(2, 3, 4) != 10 {
		t.Error("the control was not found")
	}
}

func sourceLine(t *testing.T, file string, line int) string {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(string(text), "\n")[line-1]
}
