//go:build cuda

package gpu

import (
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/cenlmc/cenlmc/test/cuda/standin"
)

// leastCovered is the share of the shipped instructions that this package's tests must execute.
const leastCovered = 0.99

func TestMain(m *testing.M) {
	status := m.Run()
	if status == 0 && standin.Present() && ranEveryTest() {
		if err := checkCoverage(); err != nil {
			fmt.Println("FAIL:", err)
			status = 1
		}
	}
	os.Exit(status)
}

func ranEveryTest() bool {
	for _, name := range []string{"test.run", "test.skip", "test.list"} {
		if flag.Lookup(name).Value.String() != "" {
			return false
		}
	}
	return !testing.Short()
}

// checkCoverage prints the lines of PTX that never ran, and fails if they are too many.
func checkCoverage() error {
	shipped, err := standin.Shipped()
	if err != nil {
		return err
	}
	covered := 0
	for at := 0; at < len(shipped); {
		first := shipped[at]
		for ; at < len(shipped) && shipped[at].Kernel == first.Kernel && shipped[at].Covered == first.Covered; at++ {
			if first.Covered {
				covered++
			}
		}
		if !first.Covered {
			fmt.Printf("never executed: %s, lines %d to %d\n", first.Kernel, first.Line, shipped[at-1].Line)
		}
	}
	share := float64(covered) / float64(len(shipped))
	fmt.Printf("executed %d of the %d shipped instructions, %.2f%%\n", covered, len(shipped), 100*share)
	if !(share >= leastCovered) {
		return fmt.Errorf("the tests must execute %v%% of the PTX; add cases that reach the lines above", 100*leastCovered)
	}
	return nil
}
