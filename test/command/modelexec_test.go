//go:build unix

package command

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// childScript is a standard normal. It notes its process id, and runs a statement
// before each reply.
const childScript = `import os, subprocess, sys, time
print(os.getpid(), file=open("pids", "a"), flush=True)
for count, line in enumerate(sys.stdin):
    %s
    if line.startswith("grad"):
        print(*(-float(word) for word in line.split()[1:]), flush=True)
    else:
        print(-sum(float(word) ** 2 for word in line.split()) / 2, flush=True)
`

func newChildShell(t *testing.T, keys, statement string) shell {
	s := newShell(t)
	s.writeText("child.py", childScript, statement)
	s.writeText("m.toml", "exec = [%q, '-S', 'child.py']\n%s\n[parameters]\nx = {}\ny = { lower = 0 }\n[sampler]\nseed = 1\n", testenv.Python(t), keys)
	return s
}

const childRun = " --method mala --particles 30 --steps 10"

func TestChildGivesTheFormulasDraws(t *testing.T) {
	for _, keys := range []string{"gradient = true", ""} {
		s := newChildShell(t, keys, "pass")
		s.run("sample --logp -(x^2+y^2)/2 --param x --param y:lower=0 --seed 1 --out formula" + childRun)
		s.run("sample m.toml --out r" + childRun)
		want, _ := s.array("formula", "draws.npy")
		got, _ := s.array("r", "draws.npy")
		differences := s.record("r")["density_evals"] != s.record("formula")["density_evals"]
		if !floats.EqualApprox(got, want, 1e-7) || differences != (keys == "") {
			t.Errorf("%q: got %v, want %v, with differences: %v", keys, got, want, differences)
		}
	}
}

func TestOneChildOrFour(t *testing.T) {
	s := newChildShell(t, "", "pass")
	s.run("sample m.toml --out one --workers 1 --steps 10")
	s.run("sample m.toml --out four --workers 4 --steps 4")
	s.run("resume four --workers 3 --steps 10")
	s.sameRun("four", "one")
	if pids := strings.Fields(string(s.read("pids"))); len(pids) > 1+4+3 {
		t.Errorf("%d children were started", len(pids))
	}
	testenv.AwaitDeath(t, string(s.read("pids")))

	s.writeText("child.py", childScript, `line += " 1"`)
	s.refuses("resume four --steps 20", "child.py has changed")
}

func TestChildThatDiesInMidRun(t *testing.T) {
	s := newChildShell(t, "gradient = true", `if count == 300 and not os.path.exists("mended") or os.path.exists("broken"): open("broken", "w"); 1/0`)
	s.fails("sample m.toml --out r --workers 1"+childRun, "ZeroDivisionError", "at (x = ", "resume")
	if rec := s.record("r"); rec["status"] != "failed" || rec["steps"] == 0.0 {
		t.Errorf("the run is %v at step %v", rec["status"], rec["steps"])
	}
	if err := os.Rename(s.path("broken"), s.path("mended")); err != nil {
		t.Fatal(err)
	}
	s.run("resume r")
	s.run("sample m.toml --out whole" + childRun)
	s.sameRun("r", "whole")
}

func TestPythonThatForgetsToFlush(t *testing.T) {
	t.Setenv("PYTHONUNBUFFERED", "")
	s := newChildShell(t, "timeout = 10", "print(0); continue")
	s.fails("sample m.toml --out r", "flush=True", "at (x = ")
}

// The child is busy in a process of its own, and reads no input that could end.
func TestNoChildOutlivesTheRun(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		s := newChildShell(t, "", `subprocess.run("echo $$ >> pids; : > busy; exec sleep 100", shell=True)`)
		var stderr bytes.Buffer
		command := exec.Command(testenv.Command(t), "sample", "m.toml", "--out", "r", "--workers", "2")
		command.Dir, command.Stderr, command.SysProcAttr = s.dir, &stderr, &syscall.SysProcAttr{Setpgid: true}
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = command.Process.Kill() })
		s.await("busy")
		// A terminal signals the whole group.
		if err := syscall.Kill(-command.Process.Pid, signal); err != nil {
			t.Fatal(err)
		}
		_ = command.Wait()
		testenv.AwaitDeath(t, string(s.read("pids")))
		if signal != syscall.SIGKILL && (s.record("r")["status"] != "interrupted" || strings.Contains(stderr.String(), "the model")) {
			t.Errorf("after %v the run is %v: %s", signal, s.record("r")["status"], &stderr)
		}
	}
}

// The first step never ends: the child answers ten points, and then sleeps.
func TestProgressMovesWithinAStep(t *testing.T) {
	s := newChildShell(t, "", "time.sleep(0.01 if count < 10 else 100)")
	log, err := os.Create(s.path("log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	command := exec.Command(testenv.Command(t), strings.Fields("sample m.toml --out r --workers 1"+childRun)...)
	command.Dir, command.Stderr = s.dir, log
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = command.Process.Kill(), command.Wait() }()
	for deadline := time.Now().Add(20 * time.Second); !regexp.MustCompile(`\b10 evals`).Match(s.read("log")); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the progress is:\n%s", s.read("log"))
		}
	}
}
