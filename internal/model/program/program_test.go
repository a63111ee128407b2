//go:build unix

package program

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// TestMain lets the test binary be the child: one that echoes its first coordinate.
func TestMain(m *testing.M) {
	if len(os.Args) != 2 || os.Args[1] != "be-the-child" {
		os.Exit(m.Run())
	}
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		if point, gradient := strings.CutPrefix(in.Text(), "grad "); gradient {
			fmt.Println(point)
		} else {
			fmt.Println(strings.Fields(point)[0])
		}
	}
	syscall.Exit(0) // at once, even under the race detector
}

func open(t *testing.T, config Config) *Pool {
	t.Helper()
	config.Names = []string{"a", "b"}
	config.Dir = cmp.Or(config.Dir, t.TempDir())
	p, err := Open(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.Close() })
	return p
}

func shell(script string) []string { return []string{"sh", "-c", script} }

// The batches are far larger than a pipe, in both directions.
func TestPipelinedAndConcurrent(t *testing.T) {
	const workers = 3
	p := open(t, Config{Command: []string{os.Args[0], "be-the-child"}})
	var group sync.WaitGroup
	for worker := range workers {
		group.Go(func() {
			for _, n := range []int{1, 8000, 3} {
				xs := make([]float64, 2*n)
				for i := range xs {
					xs[i] = math.Ldexp(math.Sin(float64(i+worker)), i%600-300)
				}
				values, gradients := make([]float64, n), make([]float64, 2*n)
				if err := errors.Join(p.LogProbBatch(t.Context(), values, xs), Scoring{p}.ScoreBatch(t.Context(), gradients, xs)); err != nil {
					t.Error(err)
				}
				for i := range values {
					if values[i] != xs[2*i] || gradients[2*i] != xs[2*i] || gradients[2*i+1] != xs[2*i+1] {
						t.Errorf("point %d of %d came back changed", i, n)
						return
					}
				}
			}
		})
	}
	group.Wait()
	if len(p.idle) > workers {
		t.Errorf("%d children for %d workers", len(p.idle), workers)
	}
}

func TestWholeNumbersAreSentPlainly(t *testing.T) {
	got := string(batch{dim: 6, points: []float64{2858861, -1e13, 0, 1234567.5, 1e15, 1e-7}}.appendRequests(nil))
	if want := "2858861 -10000000000000 0 1.2345675e+06 1e+15 1e-07\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSpellings(t *testing.T) {
	p := open(t, Config{Command: shell(`for v in '-inf' ' -Infinity\r' '\n1.5D+01' '-1e999' '-nan'; do read l; printf '%b\n' "$v"; done; read l`)})
	got, inf := make([]float64, 5), math.Inf(-1)
	err := p.LogProbBatch(t.Context(), got, make([]float64, 10))
	if err != nil || !slices.Equal(got[:4], []float64{inf, inf, 15, inf}) || !math.IsNaN(got[4]) {
		t.Errorf("got %v, %v", got, err)
	}
}

// atThree answers 0, but runs an action at the point (3, 4).
func atThree(action string) []string {
	return shell(`echo ready >&2; while read a b; do if [ $a = 3 ]; then ` + action + `; else echo 0; fi; done`)
}

func TestFailures(t *testing.T) {
	const point = "(a = 3, b = 4)"
	const holdBack = `echo ready >&2; while read a b; do out="$out\n0"; done; printf "$out\n"`
	for name, c := range map[string]struct {
		command []string
		timeout time.Duration
		want    []string
	}{
		"crash":         {atThree("echo boom >&2; exit 7"), 0, []string{"exit status 7", "each of 3 tries", point, "\n    boom"}},
		"signal":        {atThree("kill -9 $$"), 0, []string{"signal: killed", point}},
		"cut short":     {atThree("printf 1.2; exit"), 0, []string{`"1.2" with no line end`, point}},
		"text":          {atThree("echo Solving"), 0, []string{`"Solving" in place of one number`, point}},
		"two numbers":   {atThree("echo 1 2"), 0, []string{`"1 2" in place of one number`, point}},
		"extra line":    {atThree(`printf '0\n0\n5\n'; sleep 60`), 0, []string{`more lines than it had requests, such as "5"`}},
		"endless line":  {atThree(`yes | tr -d '\n'`), 0, []string{"limit of 4 MiB", point}},
		"endless blank": {atThree(`yes ''`), 0, []string{"limit of 4 MiB", point}},
		"hang":          {atThree("sleep 60"), time.Second, []string{"did not answer within 1s; if it is only slow", point}},
		"closed stdout": {atThree("exec >&-; sleep 60"), 0, []string{"closed its stdout", point}},
		"no flush":      {shell(holdBack), 0, []string{"held its reply back", "flush", "(a = 1, b = 2)"}},
		"no flush, hid": {shell("sleep 60 & " + holdBack), time.Second, []string{"but did once its input was closed", "flush"}},
		"no answer":     {shell("echo ready >&2; while read l; do :; done"), 0, []string{"waiting for more input", "(a = 1, b = 2)"}},
	} {
		t.Run(name, func(t *testing.T) {
			if (name == "no flush" || name == "no answer") && runtime.GOOS != "linux" {
				t.Skip("only Linux shows what a child waits for")
			}
			t.Parallel()
			p := open(t, Config{Command: c.command, Timeout: cmp.Or(c.timeout, 30*time.Second)})
			err := p.LogProbBatch(t.Context(), make([]float64, 3), []float64{1, 2, 3, 4, 5, 6})
			_, message, _ := strings.Cut(fmt.Sprint(err), "` ") // after the command itself
			for _, want := range append(c.want, "stderr ends with:\n    ready") {
				if !strings.Contains(message, want) {
					t.Errorf("%q is not in: %v", want, err)
				}
			}
		})
	}
}

// A reader that waits for input beside a worker that is busy is slow, not stuck.
func TestSlowChildIsLeftAlone(t *testing.T) {
	t.Parallel()
	p := open(t, Config{Command: shell("while read l; do (sleep 1.6; echo 8) & done")})
	if got := p.LogProb([]float64{1, 2}); got != 8 {
		t.Errorf("got %v", got)
	}
}

func TestRestarts(t *testing.T) {
	var notices []string
	p := open(t, Config{Command: shell("read a b; echo $a"), Notify: func(text string) { notices = append(notices, text) }})
	got := make([]float64, 3)
	if err := p.LogProbBatch(t.Context(), got, []float64{1, 2, 3, 4, 5, 6}); err != nil || !slices.Equal(got, []float64{1, 3, 5}) {
		t.Errorf("got %v, %v", got, err)
	}
	if len(notices) != 1 || !strings.Contains(notices[0], "restarted") {
		t.Errorf("notices: %q", notices)
	}
	err := p.LogProbBatch(t.Context(), make([]float64, 100), make([]float64, 200))
	if err == nil || !strings.Contains(err.Error(), "died 22 times") {
		t.Errorf("got %v", err)
	}
}

// A line printed between two calls must not become the next call's reply.
func TestLateLine(t *testing.T) {
	p := open(t, Config{Command: shell("echo 42; while read l; do sleep 60; done")})
	for !hasOutput(p.idle[0].stdout) {
		time.Sleep(time.Millisecond)
	}
	if got := p.LogProb([]float64{1, 2}); !math.IsNaN(got) {
		t.Errorf("got %v", got)
	}
}

// Replies that are one line late throughout show only at the end.
func TestShiftedReplies(t *testing.T) {
	notice := ""
	p := open(t, Config{Command: shell("v=42; while read a b; do echo $v; v=$a; done; echo $v"), Notify: func(text string) { notice = text }})
	p.LogProb([]float64{1, 2})
	if p.Close(); !strings.Contains(notice, `printed "1" beyond its replies`) {
		t.Errorf("the notice is %q", notice)
	}
}

func TestCancelEndsTheFamily(t *testing.T) {
	dir := t.TempDir()
	p := open(t, Config{Dir: dir, Command: shell("read l; sleep 60 & echo $! > new; mv new pid; wait")})
	ctx, cancel := context.WithCancel(t.Context())
	var pid []byte
	go func() {
		for ; pid == nil && ctx.Err() == nil; time.Sleep(time.Millisecond) {
			pid, _ = os.ReadFile(filepath.Join(dir, "pid"))
		}
		cancel()
	}()
	if err := p.LogProbBatch(ctx, make([]float64, 1), []float64{1, 2}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	testenv.AwaitDeath(t, string(pid))
}

func TestCloseLetsAChildFinish(t *testing.T) {
	dir := t.TempDir()
	if err := open(t, Config{Dir: dir, Command: shell("read l; sleep 0.1; : > done")}).Close(); err != nil || !isFile(filepath.Join(dir, "done")) {
		t.Errorf("the child did not finish: %v", err)
	}
}

func TestCommands(t *testing.T) {
	got, err := Split(` C:\bin\sim  "a b" 'it"s' "" --x="1 2" $HOME *.py ">" `)
	if want := []string{`C:\bin\sim`, "a b", `it"s`, "", "--x=1 2", "$HOME", "*.py", ">"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, command := range []string{"a | b", "a 2>log", "a; b", "a && b", `a "b`} {
		if _, err := Split(command); err == nil {
			t.Errorf("%q is accepted", command)
		}
	}

	dir := t.TempDir()
	for name, mode := range map[string]os.FileMode{"m.py": 0o600, "sim": 0o700, "out.log": 0o600} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\r\n"), mode); err != nil {
			t.Fatal(err)
		}
	}
	scripts := Scripts([]string{"./sim", "out.log", "m.py"}, dir)
	if !slices.Equal(scripts, []string{filepath.Join(dir, "sim"), filepath.Join(dir, "m.py")}) {
		t.Errorf("scripts: %q", scripts)
	}
	for command, want := range map[string]string{
		"no-such-program": "not found", "sim": "write ./sim", "./m.py": "make it executable",
		"./sim": "line ends", "sh typo.sh": "no file", "A=1 sim": "env",
	} {
		if _, err := Open(Config{Command: strings.Fields(command), Dir: dir}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", command, err, want)
		}
	}
}

func FuzzReply(f *testing.F) {
	f.Add("1.5 -inf")
	f.Add("1D3\t-nan(ind)")
	f.Fuzz(func(t *testing.T, line string) {
		if (batch{dim: 2, gradient: true, replies: make([]float64, 2)}).parse(0, []byte(line)) == nil && len(strings.Fields(line)) != 2 {
			t.Errorf("%q is accepted", line)
		}
		_, _ = Split(line)
	})
}
