package cuda_test

import (
	"bytes"
	"debug/elf"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// outcome is what a run of the command left.
type outcome struct {
	status         int
	stdout, stderr string
}

// binary returns the command that `make cuda` built.
func binary(t *testing.T) string {
	t.Helper()
	path := os.Getenv("CENLMC_CUDA_COMMAND")
	if path == "" || os.Getenv("CENLMC_STANDIN_LIBRARY") == "" {
		t.Skip("needs a CUDA build and the stand-in driver: run `make test-cuda`")
	}
	return path
}

// onStandin is the environment that gives a process the stand-in driver.
func onStandin(settings string) []string {
	return []string{"LD_PRELOAD=" + os.Getenv("CENLMC_STANDIN_LIBRARY"), "CENLMC_STANDIN=" + settings}
}

func command(t *testing.T, env []string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), binary(t), args...)
	cmd.Env, cmd.Dir, cmd.Stdout, cmd.Stderr = append([]string{}, env...), t.TempDir(), &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func sample(t *testing.T, env []string, args ...string) outcome {
	t.Helper()
	small := strings.Fields("sample --target example1 --method cenlmc --particles 300 --min-neighbors 20 --steps 4 --seed 1 --device gpu --quiet --json")
	return command(t, env, append(small, args...)...)
}

// sampleLarge makes a run for which auto looks for a GPU. Its one step has no pairs to search.
func sampleLarge(t *testing.T, env []string, args ...string) outcome {
	t.Helper()
	large := strings.Fields("sample --target example1 --method cenlmc --particles 24000 --steps 1 --seed 1 --json")
	return command(t, env, append(large, args...)...)
}

// want checks the exit status, that stdout is a run's JSON if device is not
// empty, and that one line of stderr matches the pattern.
func (o outcome) want(t *testing.T, status int, device, pattern string) {
	t.Helper()
	var run struct{ Device string }
	if device != "" && (json.Unmarshal([]byte(o.stdout), &run) != nil || run.Device != device) || device == "" && o.stdout != "" {
		t.Errorf("want a run on %q, but stdout is\n%s", device, o.stdout)
	}
	if o.status != status || !regexp.MustCompile("(?m)"+pattern).MatchString(o.stderr) {
		t.Errorf("want status %d and %q, but got %d and\n%s", status, pattern, o.status, o.stderr)
	}
}

func TestCommandWithoutADriver(t *testing.T) {
	report := command(t, nil, "doctor")
	if strings.Contains(report.stdout, "supports CUDA") {
		t.Skip("this machine has a driver")
	}
	if report.status != 0 || !strings.Contains(report.stdout, "runs will use the CPU: no NVIDIA driver") {
		t.Errorf("doctor: %+v", report)
	}
	sampleLarge(t, nil).want(t, 0, "cpu", "^using the CPU: no NVIDIA driver.*r525")
	sample(t, nil).want(t, 1, "", "no NVIDIA driver.*r525")
}

func TestCommandWithoutAUsableCard(t *testing.T) {
	for settings, cause := range map[string]string{
		"devices=0":            "sees no GPU",
		"fail=cuInit,code=803": "differ in version; reboot",
		"driver=11040":         "only CUDA 11.4; install r525",
		"memory=1048576":       "needs 6[4-9] MiB of device memory, but 1.0 MiB of 1.0 MiB is free",
	} {
		sampleLarge(t, onStandin(settings)).want(t, 0, "cpu", "^using the CPU: .*"+cause)
		sample(t, onStandin(settings)).want(t, 1, "", cause)
	}
}

func TestCommandTakesTheGPUForALargeRun(t *testing.T) {
	sampleLarge(t, onStandin("")).want(t, 0, "gpu", "")
}

func TestCommandPicksTheCard(t *testing.T) {
	log := filepath.Join(t.TempDir(), "log")
	sample(t, onStandin("devices=2,log="+log), "--gpu", "1").want(t, 0, "gpu", "")
	if text, err := os.ReadFile(log); err != nil || !regexp.MustCompile(`^pid=\d+ device=1 launches=[1-9]\d* leaked=0\n$`).Match(text) {
		t.Errorf("the log is %q (%v)", text, err)
	}
}

// The stand-in ends the process if it is started with a bad setting.
func TestCommandStartsTheDriverOnlyForAGPU(t *testing.T) {
	env := onStandin("tripwire")
	sample(t, env).want(t, 3, "", "bad setting")
	sampleLarge(t, env).want(t, 3, "", "bad setting")
	sampleLarge(t, env, "--device", "cpu").want(t, 0, "cpu", "")
	for _, flags := range []string{"", "--method cenlmc --steps 2", "--method cenlmc-fit --steps 2", "--method lmc --particles 200000 --steps 1"} {
		o := command(t, env, strings.Fields("sample --target example1 --seed 1 --json "+flags)...)
		if o.want(t, 0, "cpu", ""); strings.Contains(o.stderr, "using the CPU") {
			t.Errorf("%q: %s", flags, o.stderr)
		}
	}
	if help := command(t, env, "--help"); help.status != 0 || help.stderr != "" {
		t.Errorf("--help: %+v", help)
	}
}

func TestCommandResumesAfterAFailure(t *testing.T) {
	whole, broken := filepath.Join(t.TempDir(), "run"), filepath.Join(t.TempDir(), "run")
	sample(t, onStandin(""), "--out", whole).want(t, 0, "gpu", "")
	sample(t, onStandin("fail=cuLaunchKernel,at=14,code=702"), "--out", broken).want(t, 1, "gpu", "step 3: GPU 0.*watchdog")
	command(t, onStandin(""), "resume", broken, "--json").want(t, 0, "gpu", "")
	want, _ := os.ReadFile(filepath.Join(whole, "draws.npy"))
	if got, err := os.ReadFile(filepath.Join(broken, "draws.npy")); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the draws differ (%v)", err)
	}
}

func TestDoctor(t *testing.T) {
	report := command(t, onStandin("devices=2"), "doctor", "--gpu", "1")
	for _, part := range []string{"supports CUDA 12.0", "GPU 1    stand-in, not a GPU", "agrees with the CPU", "CPU: ", "GPU 1: ", "GPU 1 works"} {
		if report.status != 0 || !strings.Contains(report.stdout, part) {
			t.Fatalf("no %q in %+v", part, report)
		}
	}
	// With tail=1 the stand-in silently skips blocks, as a faulty card might.
	for _, settings := range []string{"fail=cuLaunchKernel,code=719", "tail=1"} {
		if report = command(t, onStandin(settings), "doctor"); report.status != 1 || !strings.Contains(report.stdout, "FAILED") {
			t.Errorf("%s: %+v", settings, report)
		}
	}
}

func TestCommandCannotFindTheStandin(t *testing.T) {
	file, err := elf.Open(binary(t))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	needed, err := file.ImportedLibraries()
	if err != nil || slices.Contains(needed, "libcuda.so.1") {
		t.Errorf("the command needs %v (%v)", needed, err)
	}
	program, err := os.ReadFile(binary(t))
	for _, mention := range []string{"CENLMC_STANDIN", "cuda/standin", "standin_"} {
		if err != nil || bytes.Contains(program, []byte(mention)) {
			t.Errorf("the command mentions %s (%v)", mention, err)
		}
	}
	library := os.Getenv("CENLMC_STANDIN_LIBRARY")
	if o := sampleLarge(t, []string{"LD_LIBRARY_PATH=" + filepath.Dir(library), "CENLMC_STANDIN=tripwire"}); o.status != 0 {
		t.Errorf("the stand-in was found on the library path: %+v", o)
	}
	sampleLarge(t, []string{"LD_PRELOAD=" + library}).want(t, 0, "cpu", "this library is for tests")
}

// The image cannot be built in CI, so its build steps must be ones that CI runs:
// pip on the pinned headers, and make cuda with the headers as an installed toolkit.
func TestDockerfileRunsOnlyWhatCIRuns(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "Dockerfile.cuda"))
	if err != nil {
		t.Fatal(err)
	}
	steps := regexp.MustCompile(`(?m)^RUN .*`).FindAllString(string(text), -1)
	if len(steps) != 2 || !strings.HasSuffix(steps[0], " -r /cuda12-headers.txt") || steps[1] != "RUN make cuda" {
		t.Errorf("the steps are %q", steps)
	}
	for _, setting := range []string{"NVIDIA_VISIBLE_DEVICES=all", "NVIDIA_DRIVER_CAPABILITIES=compute"} {
		if !bytes.Contains(text, []byte(setting)) {
			t.Errorf("without %s the runtime mounts no driver", setting)
		}
	}
}
