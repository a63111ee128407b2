package testenv

import (
	"os"
	"runtime"
	"strings"
	"testing"
	"time"
)

// AwaitDeath fails the test unless the processes with these ids, which are
// separated by white space, all end within ten seconds.
func AwaitDeath(t testing.TB, pids string) {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs /proc to see whether a process lives")
	}
	if strings.TrimSpace(pids) == "" {
		t.Fatal("no process was started")
	}
	deadline := time.Now().Add(10 * time.Second)
	for pid := range strings.FieldsSeq(pids) {
		for {
			status, err := os.ReadFile("/proc/" + pid + "/status")
			if err != nil || strings.Contains(string(status), "(zombie)") {
				break
			}
			if time.Now().After(deadline) {
				t.Fatalf("process %s is still alive", pid)
			}
			time.Sleep(10 * time.Millisecond)
		}
	}
}
