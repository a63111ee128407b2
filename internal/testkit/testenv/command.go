package testenv

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
)

// build builds the plain command into bin/test, which the tests of all packages share.
var build = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(Root(), "bin", "test")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	command := exec.Command("go", "build", "-o", dir, "./cmd/cenlmc-gpu")
	command.Dir = Root()
	if out, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return filepath.Join(dir, "cenlmc-gpu"), nil
})

// Command returns the path of a freshly built cenlmc-gpu.
func Command(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Outcome is how a program ended.
type Outcome struct {
	Status         int
	Stdout, Stderr string
}

// Run runs a program in dir, and fails the test if it cannot start or if it hangs.
func Run(t testing.TB, dir, program string, args ...string) Outcome {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Stdout, command.Stderr, command.WaitDelay = dir, &stdout, &stderr, time.Second
	var exit *exec.ExitError
	if err := command.Run(); ctx.Err() != nil || err != nil && !errors.As(err, &exit) {
		t.Fatalf("%s %q: %v\n%s", program, args, errors.Join(err, ctx.Err()), &stderr)
	}
	return Outcome{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// Succeed is Run for a program that must exit with 0.
func Succeed(t testing.TB, dir, program string, args ...string) Outcome {
	t.Helper()
	out := Run(t, dir, program, args...)
	if out.Status != 0 {
		t.Fatalf("%s %q exited with %d\n%s%s", program, args, out.Status, out.Stdout, out.Stderr)
	}
	return out
}
