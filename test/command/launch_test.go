//go:build unix

package command

import (
	"bytes"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/npyfile"
	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// within runs a command line after a piece of shell script.
func (s shell) within(setup, line string) testenv.Outcome {
	s.Helper()
	return testenv.Run(s, s.dir, "sh", append([]string{"-c", setup + ` "$0" "$@"`, testenv.Command(s)}, strings.Fields(line)...)...)
}

func TestNoLauncherStartsLoneCopies(t *testing.T) {
	for _, c := range []struct {
		env    string
		status int
		runs   bool
	}{
		{"MV2_COMM_WORLD_SIZE=3 MV2_COMM_WORLD_RANK=0", 2, false},
		{"MV2_COMM_WORLD_SIZE=3 MV2_COMM_WORLD_RANK=1", 0, false},
		{"MV2_COMM_WORLD_SIZE=1 MV2_COMM_WORLD_RANK=0", 0, true},
		{"PMIX_RANK=0", 0, true}, // which may be the only rank
		{"PMIX_RANK=1", 2, false},
		{"PMIX_RANK=2", 0, false},
		{"PMIX_RANK=2 OMPI_COMM_WORLD_RANK=2", 0, true}, // as the refusal advises for independent runs
	} {
		s := newShell(t)
		out := s.within(c.env, "sample --target gaussian --method lmc --particles 5 --steps 2")
		if out.Status != c.status || s.exists("runs") != c.runs || strings.Contains(out.Stderr, "-tags mpi") != (c.status == 2) {
			t.Errorf("%+v: %+v", c, out)
		}
	}
}

const environmentRun = "sample m.toml --method lmc --particles 2 --steps 1 --force --out run"

// withEnvironmentModel writes a model that notes its environment.
func (s shell) withEnvironmentModel() shell {
	s.write("m.sh", []byte("env > env.$$; mv env.$$ env; while read x; do echo 0; done\n"))
	s.write("m.toml", []byte("exec = 'sh m.sh'\n[parameters]\nx = {}\n"))
	return s
}

func TestAProgramIsNoRank(t *testing.T) {
	s := newShell(t).withEnvironmentModel()
	out := s.within("OMPI_COMM_WORLD_SIZE=1 OMPI_COMM_WORLD_RANK=0 PMIX_RANK=0 OMPI_MCA_btl=self", environmentRun)
	env := string(s.read("env"))
	if out.Status != 0 || strings.Contains(env, "OMPI_COMM_WORLD_SIZE") || strings.Contains(env, "PMIX_RANK") ||
		!strings.Contains(env, "OMPI_MCA_btl=self") || !strings.Contains(env, "CENLMC_RANK=0") {
		t.Errorf("%+v", out)
	}
}

func TestUlimitGetsARefusal(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has these limits")
	}
	s := newShell(t).withEnvironmentModel()
	const sample = "sample --target gaussian --dim 20 --method lmc --steps 2 --thin 1 --quiet --force --out run --particles "
	for flag, limit := range map[string]string{"-v": "1800000", "-d": "300000"} {
		out := s.within("ulimit "+flag+" "+limit+"; GOMAXPROCS=2", sample+"5e5")
		advice := regexp.MustCompile(`^[^\n]*ulimit ` + flag + `[^\n]*raise that limit to (\d+) or more[^\n]*\n$`).FindStringSubmatch(out.Stderr)
		if out.Status != 2 || advice == nil {
			t.Fatalf("ulimit %s: %+v", flag, out)
		}
		if out := s.within("ulimit "+flag+" "+advice[1]+"; GOMAXPROCS=2", sample+"5e5"); out.Status != 0 {
			t.Errorf("ulimit %s %s, as advised: %.500v", flag, advice[1], out)
		}
	}
	s.write("large.csv", bytes.Repeat([]byte("0.5,1.5\n"), 1<<23))
	s.write("large.npy", append(npyfile.Header(1<<24, 2), make([]byte, 1<<24)...))
	for _, name := range []string{"large.csv", "large.npy"} {
		out := s.within("ulimit -d 200000; GOMAXPROCS=2", "sample --target gaussian --method lmc --out unread --init "+name)
		if out.Status != 2 || !strings.Contains(out.Stderr, "ulimit -d") {
			t.Errorf("%s: %.500v", name, out)
		}
	}
	// Many threads do not use up the limit, and a model's program sees no trace of how.
	if out := s.within("ulimit -v 2500000; GOMAXPROCS=48", sample+"5e4"); out.Status != 0 {
		t.Errorf("48 threads: %.500v", out)
	}
	if out := s.within("ulimit -v 2500000; unset MALLOC_ARENA_MAX; GOMAXPROCS=2", environmentRun); out.Status != 0 || strings.Contains(string(s.read("env")), "MALLOC_ARENA_MAX") {
		t.Errorf("a program: %.500v", out)
	}
}
