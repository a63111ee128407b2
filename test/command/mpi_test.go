//go:build mpi

package command

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

func mpiCommand(t *testing.T) string {
	path := os.Getenv("CENLMC_MPI_COMMAND")
	if path == "" {
		t.Skip("needs the MPI build: run `make test-mpi`")
	}
	return path
}

// mpirun returns the arguments of mpirun that run line on so many ranks.
func (s shell) mpirun(ranks int, line string, options ...string) []string {
	return append(append(options, "-n", fmt.Sprint(ranks), mpiCommand(s.T)), strings.Fields(line)...)
}

func (s shell) runRanks(ranks int, line string, options ...string) testenv.Outcome {
	s.Helper()
	return testenv.Succeed(s, s.dir, "mpirun", s.mpirun(ranks, line, options...)...)
}

// withServer starts a UM-Bridge server, and writes served.toml for it.
func (s shell) withServer() shell {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ Input [][]float64 }
		if _ = json.NewDecoder(r.Body).Decode(&request); r.URL.Path == "/Evaluate" {
			x := request.Input[0]
			fmt.Fprintf(w, `{"output": [[%v]]}`, -x[0]*x[0]-x[1]*x[1])
			return
		}
		fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [2], "outputSizes": [1]}`)
	}))
	s.Cleanup(server.Close)
	s.write("served.toml", fmt.Appendf(nil, "umbridge = %q\n", server.URL))
	return s
}

func TestMPIGivesTheBitsOfOneProcess(t *testing.T) {
	s := newShell(t).withModels().withServer()
	for n, flags := range []string{
		"--target example2 --method cenlmc --particles 3001 --min-neighbors 300 --steps 12 --warmup 0 --coupled",
		"--target gaussian --dim 3 --method enlmc --particles 501 --eta 0.5 --steps 5",
		"--target example1 --method cenlmc-fit --particles 703 --steps 5",
		"--target banana --particles 130 --steps 5",
		"formula.toml --method lmc --particles 1001 --steps 5 --step-size 0.001",
		"exec.toml --method mala --particles 41 --steps 4",
		"served.toml --method cenlmc --particles 31 --steps 3",
		"--target gaussian --method cenlmc --particles 2 --steps 4",
		"--target example1 --method cenlmc --particles 9001 --steps 6 --precision single",
	} {
		sample, ranks := "sample --seed 6 --device cpu --force "+flags, 2+(n+1)%3
		one := s.run(sample + " --out one")
		many := s.runRanks(ranks, sample+" --out many", "--mca", "btl", []string{"self,tcp", "^openib,ofi,uct"}[n%2])
		if strings.Count(many.Stdout, "\n") != strings.Count(one.Stdout, "\n") || strings.Count(many.Stderr, "warning") != strings.Count(one.Stderr, "warning") {
			t.Errorf("%d ranks print %+v", ranks, many)
		}
		s.sameRun("many", "one")
	}
}

// rankScript notes which ranks evaluate it. Rank 2 fails while "broken" exists.
const rankScript = `import os, sys, time
rank = os.environ.get("CENLMC_RANK", "0")
for line in sys.stdin:
    with open("pid" + rank + ".new", "w") as file:
        file.write(str(os.getppid()))
    os.replace("pid" + rank + ".new", "pid" + rank)
    if rank == "2" and os.path.exists("broken"):
        sys.exit("out of licences")
    time.sleep(0.02 if os.path.exists("slow") else 0)
    print(-sum(float(v) ** 2 for v in line.split()) / 2, flush=True)
`

func TestMPIFailuresEndTheJobAndResume(t *testing.T) {
	s := newShell(t).withModels()
	s.write("model.py", []byte(rankScript))
	const sample = "sample exec.toml --method cenlmc --particles 12 --steps 30 --thin 1 --seed 2 --device cpu --workers 1 --checkpoint-every 1ms --force --out "
	s.run(sample + "whole")
	for n, c := range []struct {
		victim string
		signal syscall.Signal
		want   string
	}{{"", 0, "rank 2: "}, {"pid1", syscall.SIGTERM, "rank 1 was stopped"}, {"pid2", syscall.SIGKILL, "rank 2"}, {"pid0", syscall.SIGKILL, "rank 0"}} {
		for _, name := range []string{"pid0", "pid1", "pid2", "run"} {
			_ = os.RemoveAll(s.path(name))
		}
		s.write("slow", nil)
		if c.victim == "" {
			s.write("broken", nil)
		}
		var stderr strings.Builder
		job := exec.Command("mpirun", s.mpirun(3, sample+"run")...)
		job.Dir, job.Stderr = s.dir, &stderr
		if err := job.Start(); err != nil {
			t.Fatal(err)
		}
		hung := time.AfterFunc(time.Minute, func() { _ = job.Process.Kill() })
		if c.victim != "" {
			s.await("run", "checkpoint-previous.npz")
			s.await(c.victim)
			pid, err := strconv.Atoi(string(s.read(c.victim)))
			if err != nil || syscall.Kill(pid, c.signal) != nil {
				t.Fatalf("cannot signal %s: %v", c.victim, err)
			}
		}
		err := job.Wait()
		if !hung.Stop() || err == nil || !strings.Contains(stderr.String(), c.want) || strings.Count(stderr.String(), "cenlmc-gpu: ") > 1 {
			t.Errorf("%+v: %v\n%s", c, err, &stderr)
		}
		_ = os.Remove(s.path("broken"))
		s.remove("slow")
		s.runRanks(1+n%2, "resume run --workers 1")
		s.sameRun("run", "whole")
	}
}

// The second step's searches would take minutes: in 10-D they test all pairs.
func TestMPIInterruptEndsALongSearchOnRankZero(t *testing.T) {
	s := newShell(t)
	const sample = "sample --target gaussian --dim 10 --method enlmc --particles 300000 --eta 9 --steps 3 --device cpu --threads 1 --checkpoint-every 1ms --out run"
	s.write("rank.sh", []byte(`echo $$ > pid$OMPI_COMM_WORLD_RANK; exec "$@"`))
	var stderr strings.Builder
	job := exec.Command("mpirun", s.mpirun(2, sample)...)
	job.Args = slices.Insert(job.Args, 3, "sh", "rank.sh")
	job.Dir, job.Stderr = s.dir, &stderr
	if err := job.Start(); err != nil {
		t.Fatal(err)
	}
	hung := time.AfterFunc(30*time.Second, func() { _ = job.Process.Signal(syscall.SIGTERM) })
	s.await("run", "checkpoint-previous.npz")
	time.Sleep(time.Second) // for the search to begin
	if pid, err := strconv.Atoi(strings.TrimSpace(string(s.read("pid0")))); err != nil || syscall.Kill(pid, syscall.SIGINT) != nil {
		t.Errorf("cannot signal rank 0: %v", err)
	}
	if err := job.Wait(); !hung.Stop() || err == nil || !strings.Contains(stderr.String(), "resume run") {
		t.Errorf("the job should end at once, and say how to resume: %v\n%s", err, &stderr)
	}
	if rec := s.record("run"); rec["status"] != "interrupted" || rec["steps"] != 1.0 {
		t.Errorf("run.json has the status %v after %v steps", rec["status"], rec["steps"])
	}
}

func TestMPIBadInputIsSaidOnce(t *testing.T) {
	s := newShell(t)
	for want, args := range map[string][]string{
		"unknown method": s.mpirun(2, "sample --target banana --method nuts"),
		"-tags mpi":      {"-n", "2", testenv.Command(t), "sample", "--target", "banana"},
	} {
		if out := testenv.Run(t, s.dir, "mpirun", args...); out.Status != 2 || strings.Count(out.Stderr, want) != 1 || s.exists("runs") {
			t.Errorf("%+v, want status 2 and %q once", out, want)
		}
	}
}

func TestMPIRanksTakeOneGPUEach(t *testing.T) {
	s, library := newShell(t), os.Getenv("CENLMC_STANDIN_LIBRARY")
	if library == "" {
		t.Skip("needs the stand-in driver: run `make test-mpi` on Linux")
	}
	for _, method := range []string{"cenlmc", "cenlmc-fit"} {
		sample := "sample --target example1 --particles 701 --min-neighbors 70 --steps 4 --seed 8 --device gpu --force --method " + method
		s.runRanks(1, sample+" --out one", "-x", "LD_PRELOAD="+library, "-x", "CENLMC_STANDIN=devices=2")
		s.runRanks(2, sample+" --out two", "-x", "LD_PRELOAD="+library, "-x", "CENLMC_STANDIN=devices=2,log="+s.path(method))
		s.sameRun("two", "one")
		for card := range 2 {
			if log := s.read(method); !regexp.MustCompile(fmt.Sprintf(`device=%d launches=[1-9]\d* leaked=0`, card)).Match(log) {
				t.Errorf("%s: card %d did no work:\n%s", method, card, log)
			}
		}
	}
}

// The model kills the rank that makes the marked call.
func TestMPIKillsRepeatOnlyTheCallsInFlight(t *testing.T) {
	s := newShell(t)
	const flags, ranks = "--max-evals 600", 3
	total, marks := s.withSlowModel(flags), []int{20, 200, 400}
	for _, mark := range marks {
		s.plan(max(mark, s.calls()+2), syscall.SIGKILL, time.Minute)
		testenv.Run(t, s.dir, "mpirun", s.mpirun(ranks, s.job(flags, 1))...)
	}
	s.plan(0, 0, 0)
	s.runRanks(2, s.job(flags, 1))
	if s.sameRun("run", "whole"); s.calls() > total+len(marks)*(ranks+1) {
		t.Errorf("%d calls for a run of %d", s.calls(), total)
	}
}
