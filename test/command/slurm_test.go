//go:build unix

package command

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// The mock scheduler. As SLURM does, sbatch keeps a copy of the script, and srun
// passes on the signal that warns of the wall time, here once the model asks for it.
const (
	mockSbatch = `#!/bin/sh
cp "$1" queued.sh && shift && echo "$@" > queued.args
`
	mockSrun = `#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
echo $$ > step.pid
SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0 exec "$@"
`
	// A call takes 20 ms. If a file says so, the fifth hangs, and the wall time comes.
	slurmModel = `n=0
while read x; do
  n=$((n + 1))
  [ -e broken ] && exit 1
  if [ $n = 5 ] && [ -e hang ]; then rm hang; kill -s TERM $(cat step.pid); sleep 60; fi
  sleep 0.02
  echo 0
done
`
)

// newCluster writes the mock scheduler, and a model with the given [sampler] keys.
func newCluster(t *testing.T, keys string) shell {
	s := newShell(t)
	for name, script := range map[string]string{"sbatch": mockSbatch, "srun": mockSrun} {
		if err := os.WriteFile(s.path(name), []byte(script), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", strings.Join([]string{s.dir, filepath.Dir(testenv.Command(t)), os.Getenv("PATH")}, ":"))
	t.Setenv("RUN", "my run")
	s.write("model.sh", []byte(slurmModel))
	s.writeText("model.toml", "exec = 'sh model.sh'\n[parameters]\nx = {}\n[sampler]\nseed = 1\nworkers = 1\n%s\n", keys)
	return s
}

// submit runs the example until no job is queued, and returns their number and the last one's outcome.
func (s shell) submit() (jobs int, last testenv.Outcome) {
	s.Helper()
	testenv.Succeed(s, s.dir, s.path("sbatch"), examplePath("slurm/job.sh"))
	for ; jobs <= 30; jobs++ {
		if err := os.Rename(s.path("queued.sh"), s.path("slurm_script")); errors.Is(err, os.ErrNotExist) {
			break
		}
		last = testenv.Run(s, s.dir, "bash", append([]string{s.path("slurm_script")}, strings.Fields(string(s.read("queued.args")))...)...)
	}
	return jobs, last
}

const slurmRun = "method = 'mala'\nparticles = 2\nsteps = 5"

func TestTheSLURMScriptContinuesPastItsWallTime(t *testing.T) {
	s := newCluster(t, slurmRun)
	s.run("sample model.toml --out whole")
	t.Setenv("MAX_TIME", "0.3s") // of the 0.72 s that the calls take
	if jobs, last := s.submit(); jobs < 2 || last.Status != 0 {
		t.Fatalf("%d jobs, the last with %+v", jobs, last)
	}
	s.sameRun("my run", "whole")

	t.Setenv("MAX_TIME", "1h")
	t.Setenv("RUN", "signalled")
	s.write("hang", nil)
	if jobs, last := s.submit(); jobs != 2 || last.Status != 0 {
		t.Fatalf("%d jobs, the last with %+v", jobs, last)
	}
	s.sameRun("signalled", "whole")
}

func TestTheSLURMScriptEnds(t *testing.T) {
	for name, c := range map[string]struct {
		keys, file, maxTime string
		jobs, status        int
	}{
		"a warning":    {"method = 'enlmc'\nparticles = 2\nsteps = 1", "", "1h", 1, 3},
		"no more room": {"max_evals = 5", "", "1h", 1, 3},
		"a dead model": {slurmRun, "broken", "1h", 1, 1},
		"bad input":    {"method = 'nuts'", "", "1h", 1, 2},
		"no end":       {"method = 'mala'\nsteps = 1e6", "", "0.05s", 3, 3},
	} {
		t.Run(name, func(t *testing.T) {
			s := newCluster(t, c.keys)
			t.Setenv("MAX_TIME", c.maxTime)
			t.Setenv("MAX_JOBS", "3")
			if c.file != "" {
				s.write(c.file, nil)
			}
			if jobs, last := s.submit(); jobs != c.jobs || last.Status != c.status {
				t.Errorf("%d jobs, the last with %+v", jobs, last)
			}
			if name != "no end" {
				return
			}
			s.edit("model.toml", "x = {}", "x = { lower = 0 }") // which is refused, while run.json still says max-time
			if jobs, last := s.submit(); jobs != 1 || last.Status != 2 {
				t.Errorf("after an edit, %d jobs, the last with %+v", jobs, last)
			}
		})
	}
}

func TestTheDocsShowTheSLURMScript(t *testing.T) {
	script, err := os.ReadFile(examplePath("slurm/job.sh"))
	page, pageErr := os.ReadFile(filepath.Join(testenv.Root(), "docs", "scaling.md"))
	if err != nil || pageErr != nil || !strings.Contains(string(page), string(script)) {
		t.Errorf("docs/scaling.md does not have the script: %v, %v", err, pageErr)
	}
}
