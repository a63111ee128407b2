//go:build unix

package command

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"
)

// slowScript adds a byte to "calls" as each call begins, which numbers them. Its
// plan has the pause of a call, and a call at which to send the sampler a signal
// and to pause for longer.
const slowScript = `import os, sys, time
pause, mark, signal, stall = map(float, open("plan").read().split())
log = os.open("calls", os.O_WRONLY | os.O_APPEND)
for line in sys.stdin:
    os.write(log, b".")
    if os.lseek(log, 0, os.SEEK_CUR) == mark:
        os.kill(os.getppid(), int(signal))
        time.sleep(stall)
    time.sleep(pause)
    a, b = map(float, line.split()[-2:])
    print(*([-a, -b] if line.startswith("grad") else [-(a * a + b * b) / 2]), flush=True)
`

const (
	slowModel   = "exec = 'python3 -S slow.py'\ngradient = true\n[parameters]\na = {}\nb = {}\n"
	slowSample  = "sample slow.toml --seed 1 --device cpu --quiet "
	slowPause   = 0.0012
	slowWorkers = 4
)

// withSlowModel writes slow.toml, and runs it with no pause into "whole". It returns
// the number of calls that took.
func (s shell) withSlowModel(flags string) int {
	s.write("slow.toml", []byte(slowModel))
	s.write("slow.py", []byte(slowScript))
	s.write("calls", nil)
	s.write("plan", []byte("0 0 0 0"))
	s.run(slowSample + flags + " --out whole")
	defer s.write("calls", nil)
	s.plan(0, 0, 0)
	return s.calls()
}

func (s shell) plan(mark int, signal syscall.Signal, stall time.Duration) {
	s.write("plan", fmt.Appendln(nil, slowPause, mark, int(signal), stall.Seconds()))
}

func (s shell) calls() int { return len(s.read("calls")) }

func (s shell) evaluations(run string) int {
	rec := s.record(run)
	return int(rec["density_evals"].(float64) + rec["gradient_evals"].(float64))
}

// job is the line of a batch script that starts the run or resumes it.
func (s shell) job(flags string, workers int) string {
	if s.exists("run") {
		return fmt.Sprint("resume run --quiet --workers ", workers)
	}
	return fmt.Sprint(slowSample, flags, " --out run --workers ", workers)
}

// warmupCalls returns the calls that "whole" had made before its first step.
func (s shell) warmupCalls() (calls int) {
	for row := range strings.Lines(string(s.read("whole", "steps.csv"))) {
		if fields := strings.Split(row, ","); fields[0] == "0" {
			var densities, gradients int
			if _, err := fmt.Sscan(fields[12]+" "+fields[13], &densities, &gradients); err != nil {
				s.Fatal(err)
			}
			calls = densities + gradients
		}
	}
	return calls
}

func TestKillsRepeatOnlyTheCallsInFlight(t *testing.T) {
	for n, flags := range []string{"--steps 12", "--method mala --particles 100 --steps 4"} {
		t.Run(flags, func(t *testing.T) {
			s, rng := newShell(t), rand.New(rand.NewPCG(uint64(n), 1))
			t.Parallel()
			total := s.withSlowModel(flags)
			warmup := max(s.warmupCalls(), 100)
			// One kill in the start, three more in the warm-up, and three after it.
			marks := []int{2 + rng.IntN(8)}
			for _, span := range [][2]int{{10, warmup}, {warmup, total}} {
				for third := (span[1] - span[0]) / 3; span[0]+third <= span[1]; span[0] += third {
					marks = append(marks, span[0]+rng.IntN(third))
				}
			}
			// Other kills come by the clock, wherever that is: in a checkpoint, or in resuming.
			jobs := 0
			job := func(killAfter time.Duration) {
				command := s.start(s.job(flags, slowWorkers) + " --checkpoint-every " + []string{"1ms", "1h"}[rng.IntN(2)])
				defer time.AfterFunc(killAfter, func() { _ = command.Process.Kill() }).Stop()
				if err := command.Wait(); err != nil && command.ProcessState.Exited() {
					t.Fatalf("%v\n%s", err, command.Stderr)
				}
				jobs++
			}
			for n, mark := range marks {
				s.plan(max(mark, s.calls()+2), syscall.SIGKILL, 0)
				if job(time.Minute); n%2 == 1 {
					job(time.Duration(rng.IntN(100)) * time.Millisecond)
				}
			}
			s.plan(0, 0, 0)
			s.run(s.job(flags, slowWorkers))
			// Each job may lose its calls in flight, and the next checks the model at one point.
			if s.sameRun("run", "whole"); s.calls() > total+jobs*(slowWorkers+1) {
				t.Errorf("%d calls in %d jobs, for a run of %d", s.calls(), jobs+1, total)
			}
		})
	}
}

// A wall limit ends each job with SIGTERM, long before an update is through.
func TestShortJobsAllMakeProgress(t *testing.T) {
	s := newShell(t)
	t.Parallel()
	const flags, perJob = "--max-evals 400", 25
	s.withSlowModel(flags)
	for job, saved := 1, 0; job <= 4; job++ {
		before := s.calls()
		s.plan(before+perJob, syscall.SIGTERM, time.Minute)
		out := s.try(s.job(flags, 1))
		gained := s.evaluations("run") - saved
		if saved += gained; out.Status != 1 || s.record("run")["status"] != "interrupted" || gained < perJob-2 || s.calls() != before+perJob {
			t.Fatalf("job %d saved %d of its %d calls: %+v", job, gained, s.calls()-before, out)
		}
	}
	s.run(s.job(flags, slowWorkers))
	s.sameRun("run", "whole")
}

func TestBudgetsHoldWithinAnUpdate(t *testing.T) {
	s := newShell(t)
	t.Parallel()
	total := s.withSlowModel("--max-evals 500")
	s.run(s.job("--max-evals 150", slowWorkers))
	spent := s.calls()
	if rec := s.record("run"); rec["stopped"] != "max-evals" || rec["density_evals"] != 150.0 || s.evaluations("run") != spent {
		t.Fatalf("stopped by %v with %v densities, after %d calls", rec["stopped"], rec["density_evals"], spent)
	}

	// The tenth call lasts beyond the deadline. The first is the check of the model.
	s.plan(spent+10, 0, time.Second)
	s.run("resume run --max-evals 500 --max-time 1s --workers 1")
	if stopped := s.record("run")["stopped"]; stopped != "max-time" || s.calls() > spent+10 || s.evaluations("run") != s.calls()-1 {
		t.Fatalf("stopped by %v with %d evaluations, after %d and %d calls", stopped, s.evaluations("run"), spent, s.calls()-spent)
	}
	s.run("summary run")
	s.run("report run")
	s.run("resume run --max-time 1h")
	if s.sameRun("run", "whole"); s.calls() != total+2 {
		t.Errorf("%d calls for a run of %d", s.calls(), total)
	}
}

func TestThePreviousCheckpointHasItsJournal(t *testing.T) {
	s := newShell(t)
	t.Parallel()
	const flags = "--method mala --particles 20 --steps 6"
	total := s.withSlowModel(flags)
	for _, mark := range []int{130, 190} {
		s.plan(mark, syscall.SIGKILL, time.Minute)
		s.try(s.job(flags, 1) + " --checkpoint-every 1ms")
		s.write("run/checkpoint.npz", s.read("run", "checkpoint.npz")[:100])
		s.write("run/journal.txt", append(s.read("run", "journal.txt"), "\ndensity 99 12"...))
	}
	if out := s.run(s.job(flags, 1)); !strings.Contains(out.Stderr, "previous checkpoint") {
		t.Errorf("no word of the damage in %q", out.Stderr)
	}
	if s.sameRun("run", "whole"); s.calls() != total+4 {
		t.Errorf("%d calls for a run of %d", s.calls(), total)
	}
}

func TestAChangeIsSeenBeforeTheFirstUpdate(t *testing.T) {
	s := newShell(t)
	t.Parallel()
	s.withSlowModel("--max-evals 1")
	s.plan(8, syscall.SIGKILL, time.Minute)
	s.try(s.job("", 1))
	s.write("slow.py", []byte(strings.Replace(slowScript, "/ 2", "/ 3", 1)))
	s.refuses("resume run", "slow.py has changed")
	s.write("slow.py", []byte(slowScript+"# mended\n"))
	before := s.calls()
	if out := s.run("resume run --max-evals 7"); !strings.Contains(out.Stderr, "at 4 particles") || s.calls() != before+4 {
		t.Errorf("%d calls, and %q", s.calls()-before, out.Stderr)
	}
	s.run("report run")
}

// Some particles start outside the support and are drawn again, before the run is stopped.
func TestStoppingAfterTheStartKeepsItsSnapshot(t *testing.T) {
	s := newShell(t)
	const sample = "sample --logp=log(a)-a^2-b^2 --param a,b --seed 1 --particles 16 --warmup 0 --steps 3 "
	s.run(sample + "--out whole")
	first := strings.Split(strings.Split(string(s.read("whole", "steps.csv")), "\n")[1], ",")
	var densities int
	if _, err := fmt.Sscan(first[12], &densities); err != nil {
		t.Fatal(err)
	}
	s.run(fmt.Sprint(sample, "--out run --max-evals ", densities-1))
	s.run("resume run --max-evals 1e6")
	s.run("resume whole --max-evals 1e6")
	s.sameRun("run", "whole")
}
