//go:build unix

package command

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func (s shell) start(line string) *exec.Cmd {
	s.Helper()
	command := exec.Command(testenv.Command(s), strings.Fields(line)...)
	command.Dir, command.Stderr = s.dir, new(bytes.Buffer)
	if err := command.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = command.Process.Kill() })
	return command
}

// await waits for a file to appear.
func (s shell) await(names ...string) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !s.exists(names...); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("%q does not appear", names)
		}
	}
}

// Checkpoints follow each other without a pause, so many kills land inside one.
func TestKillsAtRandomMoments(t *testing.T) {
	runs := []string{
		"--target example1 --method lmc --particles 2000 --steps 60 --thin 7",
		"--target banana --method mala --particles 300 --steps 40 --warmup 20",
		"--target gaussian --method enlmc --particles 1500 --steps 40",
		"--target example2 --method cenlmc --particles 2000 --min-neighbors 200 --steps 30 --thin 3 --coupled",
		"--target example2 --method cenlmc-fit --particles 1000 --steps 30",
		"--target banana --method cenlmc-mh --ess 300",
	}
	for n, flags := range runs {
		t.Run(strings.Fields(flags)[3], func(t *testing.T) {
			s, rng := newShell(t), rand.New(rand.NewPCG(uint64(n), 0))
			t.Parallel()
			sample := "sample --seed 11 " + flags
			s.run(sample + " --out whole")
			for kills, round := 0, 0; kills*len(runs) < 100; round++ {
				run := fmt.Sprint("killed", round)
				kills += s.killUntilFinished(sample, run, rng)
				s.sameRun(run, "whole")
			}
		})
	}
}

// killUntilFinished starts, kills and resumes a run, and returns the number of SIGKILLs that hit it.
func (s shell) killUntilFinished(sample, run string, rng *rand.Rand) (kills int) {
	for attempt := 0; ; attempt++ {
		line := "resume " + run
		if !s.exists(run) {
			line = sample + " --out " + run
		}
		command := s.start(fmt.Sprintf("%s --checkpoint-every 1ms --threads %d --workers %d", line, 1+rng.IntN(3), 1+rng.IntN(5)))
		signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM}[rng.IntN(5)]
		// The window grows, so that a slow machine gets to the end as well.
		timer := time.AfterFunc(time.Duration(rng.Float64()*float64(40+2*attempt)*1e6), func() { _ = command.Process.Signal(signal) })
		err := command.Wait()
		timer.Stop()
		status := command.ProcessState.Sys().(syscall.WaitStatus)
		switch stderr := fmt.Sprint(command.Stderr); {
		case err == nil:
			return kills
		case status.Signaled() && status.Signal() == syscall.SIGKILL:
			kills++
		case !status.Signaled() && (status.ExitStatus() != 1 || !strings.Contains(stderr, "interrupted") || s.record(run)["status"] != "interrupted"):
			s.Fatalf("%s: %v after %v\n%s", line, err, signal, stderr)
		}
	}
}

const shortRun = "sample --target example1 --method cenlmc --particles 500 --min-neighbors 50 --seed 3 "

func TestResumeExtends(t *testing.T) {
	s := newShell(t)
	for _, keep := range []string{"--force", "--force --warmup 4 --thin 3"} {
		s.run(shortRun + keep + " --steps 25 --out whole")
		s.run(shortRun + keep + " --steps 10 --out parts")
		s.run("resume parts --steps 25")
		s.run("resume --steps 25 parts") // a total, so nothing is left to do
		s.sameRun("parts", "whole")
	}

	s.run(shortRun + "--steps 5 --out budget --max-time 1ns")
	if rec := s.record("budget"); rec["stopped"] != "max-time" || rec["steps"] != 0.0 {
		t.Errorf("stopped by %v after %v steps", rec["stopped"], rec["steps"])
	}
	s.run("resume budget --max-time 1h --device reference")
	if rec := s.record("budget"); rec["device"] != "reference" || rec["steps"] != 5.0 {
		t.Errorf("ran on %v to step %v", rec["device"], rec["steps"])
	}
}

func TestResumeAfterAFullDisk(t *testing.T) {
	s := newShell(t)
	const sample = shortRun + "--steps 100 --thin 1 --checkpoint-every 2ms"
	s.run(sample + " --out whole")
	// No file may exceed 600 blocks, which the draws or a checkpoint reach part of the way.
	out := testenv.Run(t, s.dir, "sh", "-c", `ulimit -f 600; exec "$0" `+sample+" --out full", testenv.Command(t))
	if out.Status != 1 || !strings.Contains(out.Stderr, "file too large") || s.record("full")["status"] != "failed" {
		t.Fatalf("%+v", out)
	}
	s.run("resume full")
	s.sameRun("full", "whole")
}

func TestResumeRefusesAndTouchesNothing(t *testing.T) {
	s := newShell(t)
	s.run(shortRun + "--steps 20 --thin 1 --out whole")
	flip := func(name string) {
		data := s.read(name)
		data[len(data)/2] ^= 1
		s.write(name, data)
	}
	for want, spoil := range map[string]func(){
		"checkpoint.npz: the checkpoint is damaged": func() { flip("run/checkpoint.npz"); flip("run/checkpoint-previous.npz") },
		"newer format 2": func() {
			s.write("run/run.json", bytes.Replace(s.read("run", "run.json"), []byte(`"format": 1`), []byte(`"format": 2`), 1))
		},
		"run.json is damaged":    func() { s.write("run/run.json", s.read("run", "run.json")[:50]) },
		"draws.npy is cut short": func() { s.run("resume run"); s.write("run/draws.npy", s.read("run", "draws.npy")[:5000]) },
		"is the total":           func() { s.run("resume run --steps 21") },
	} {
		s.run(shortRun + "--steps 10 --thin 1 --force --out run")
		spoil()
		before := s.contents("run")
		if s.refuses("resume run --steps 20", want); !maps.Equal(before, s.contents("run")) {
			t.Errorf("%s: the folder has changed", want)
		}
	}

	s.run(shortRun + "--steps 10 --thin 1 --force --out run")
	flip("run/checkpoint.npz")
	if out := s.run("resume run --steps 20"); !strings.Contains(out.Stderr, "previous checkpoint") {
		t.Errorf("no word of the damage in %q", out.Stderr)
	}
	s.sameRun("run", "whole")
}

func TestAFolderInUseIsRefused(t *testing.T) {
	s := newShell(t)
	busy := s.start(shortRun + "--steps 1e9 --threads 1 --checkpoint-every 10ms --out run")
	s.await("run", "checkpoint-previous.npz")
	s.refuses("resume run", "in use by another process")
	s.refuses(shortRun+"--out run --force", "in use by another process")
	s.run("summary run")
	if err := busy.Process.Signal(syscall.SIGTERM); err != nil || busy.Wait() == nil || busy.ProcessState.ExitCode() != 1 {
		t.Errorf("%v, %v\n%s", err, busy.ProcessState, busy.Stderr)
	}
}
