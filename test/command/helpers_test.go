package command

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio/npy"
	"github.com/google/go-cmp/cmp"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// shell runs the command in a folder of its own.
type shell struct {
	*testing.T
	dir string
}

func newShell(t *testing.T) shell {
	if testing.Short() {
		t.Skip("the command is built without the race detector")
	}
	return shell{t, t.TempDir()}
}

func (s shell) path(names ...string) string { return filepath.Join(s.dir, filepath.Join(names...)) }

// try runs a command line, whose words have no spaces.
func (s shell) try(line string) testenv.Outcome {
	s.Helper()
	return testenv.Run(s, s.dir, testenv.Command(s), strings.Fields(line)...)
}

func (s shell) run(line string) testenv.Outcome {
	s.Helper()
	return testenv.Succeed(s, s.dir, testenv.Command(s), strings.Fields(line)...)
}

// refuses checks that a command line is bad input, and that the message has want in it.
func (s shell) refuses(line, want string) {
	s.Helper()
	if out := s.try(line); out.Status != 2 || !strings.Contains(out.Stderr, want) || out.Stdout != "" {
		s.Errorf("%s: %+v, want status 2 and %q", line, out, want)
	}
}

func (s shell) read(names ...string) []byte {
	s.Helper()
	data, err := os.ReadFile(s.path(names...))
	if err != nil {
		s.Fatal(err)
	}
	return data
}

func (s shell) write(name string, data []byte) {
	s.Helper()
	if err := os.WriteFile(s.path(name), data, 0o666); err != nil {
		s.Fatal(err)
	}
}

func (s shell) record(run string) (rec map[string]any) {
	s.Helper()
	if err := json.Unmarshal(s.read(run, "run.json"), &rec); err != nil {
		s.Fatal(err)
	}
	return rec
}

func (s shell) array(names ...string) (values []float64, shape []int) {
	s.Helper()
	r, err := npy.NewReader(bytes.NewReader(s.read(names...)))
	if err == nil {
		err = r.Read(&values)
	}
	if err != nil {
		s.Fatal(err)
	}
	return values, r.Header.Descr.Shape
}

// contents returns every file of a folder.
func (s shell) contents(run string) map[string]string {
	s.Helper()
	entries, err := os.ReadDir(s.path(run))
	if err != nil {
		s.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		files[entry.Name()] = string(s.read(run, entry.Name()))
	}
	return files
}

// sameRun checks that two runs are the same to the bit, but for what they ran on.
func (s shell) sameRun(got, want string) {
	s.Helper()
	for _, name := range []string{"draws.npy", "logp.npy", "steps.csv", "trace.npy", "snapshots.npy"} {
		if !bytes.Equal(s.read(got, name), s.read(want, name)) {
			s.Errorf("%s differs between %s and %s", name, got, want)
		}
	}
	records := []map[string]any{s.record(want), s.record(got)}
	for _, rec := range records {
		delete(rec, "seconds")
		delete(rec, "digests")
		for _, key := range []string{"threads", "workers", "max_time_ns", "device"} {
			delete(rec["settings"].(map[string]any), key)
		}
	}
	if diff := cmp.Diff(records[0], records[1]); diff != "" {
		s.Errorf("run.json differs between %s and %s:\n%s", want, got, diff)
	}
}

func (s shell) exists(names ...string) bool {
	_, err := os.Stat(s.path(names...))
	return err == nil
}
