//go:build unix

package command

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func TestStrict(t *testing.T) {
	s := newShell(t)
	const lmc = "sample --target gaussian --method lmc --particles 10 --steps 5 --seed 1 --force --out run "
	s.write("strict.toml", []byte("logp = '-x^2'\n[parameters]\nx = {}\n[sampler]\nstrict = true\nmax_evals = 20\n"))
	for _, c := range []struct {
		line   string
		status int
		want   string
	}{
		{lmc + "--strict", 0, ""},
		{"summary run --strict", 0, ""},
		{lmc + "--method mala --max-evals 30", 0, ""},
		{"summary run", 0, ""},
		{"summary run --strict --json", 3, "has not met its stop rule (stopped by --max-evals)"},
		{"resume run --strict --max-evals 40", 3, "has not met its stop rule"},
		{"resume run --strict --max-evals 1000", 0, ""},
		{lmc + "--strict --method enlmc", 3, "--strict: the run has"},
		{"sample strict.toml --seed 1", 3, "has not met its stop rule"},
		{lmc + "--strict --method cenlmc --steps 100 --step-size 1e20", 1, "non-finite"},
		{"summary run --strict", 3, "(failed)"},
		{lmc + "--strict --method nuts", 2, "unknown method"},
	} {
		out := s.try(c.line)
		if out.Status != c.status || !strings.Contains(out.Stderr, c.want) || c.status == 3 && out.Stdout == "" {
			t.Errorf("%s: %+v, want status %d and %q", c.line, out, c.status, c.want)
		}
	}
}

func TestARunWithNoStartLeavesNothing(t *testing.T) {
	s := newShell(t)
	s.write("nowhere.toml", []byte("exec = 'sh nowhere.sh'\n[parameters]\nx = {}\n"))
	s.write("nowhere.sh", []byte("while read x; do sleep 0.002; echo -inf; done\n"))
	for _, flags := range []string{"--logp log(x>1000)", "--logp log(x>1000) --method mala", "nowhere.toml --method lmc --particles 2"} {
		if s.refuses("sample --out run "+flags, "no finite log density"); s.exists("run") {
			t.Fatalf("%s left %v", flags, slices.Collect(maps.Keys(s.contents("run"))))
		}
	}
	s.run("sample --logp -x^2 --method lmc --out run")
	s.write("run/notes.txt", []byte("mine"))
	s.refuses("sample --logp log(x>1000) --out run --force", "no finite log density")
	if left := s.contents("run"); !maps.Equal(left, map[string]string{"notes.txt": "mine"}) {
		t.Errorf("the folder holds %v", slices.Collect(maps.Keys(left)))
	}
}

func TestARunWithNoAnswerCanBeResumedOrReplaced(t *testing.T) {
	s := newShell(t)
	s.write("m.toml", []byte("exec = 'sh m.sh'\n[parameters]\nx = {}\n"))
	const sample = "sample m.toml --method mala --particles 4 --steps 1 --workers 1 --seed 1 --out "
	const mended = "while read x; do echo 0; done\n"
	s.write("m.sh", []byte("exit 1\n"))
	for _, run := range []string{"resumed", "replaced"} {
		if out := s.try(sample + run); out.Status != 1 {
			t.Fatalf("%+v", out)
		}
	}
	s.write("m.sh", []byte(mended))
	s.run("resume resumed")
	s.run(sample + "replaced")
	s.sameRun("resumed", "replaced")

	// One answer of a slow model is worth keeping.
	s.write("m.sh", []byte("[ -e once ] && exit 1; touch once; read x; sleep 0.05; echo 0\n"))
	if out := s.try(sample + "answered"); out.Status != 1 || s.record("answered")["steps"] != 0.0 {
		t.Fatalf("%+v", out)
	}
	s.refuses(sample+"answered", "a run already exists")
}

func TestReportOut(t *testing.T) {
	s := newShell(t)
	s.run("sample --target gaussian --method lmc --particles 10 --steps 2 --out run")
	before, page := s.contents("run"), s.run("report run --out -").Stdout
	s.write("notes.txt", []byte("mine"))
	s.refuses("report run --out notes.txt", "--force")
	s.refuses("report run --out run/draws.npy --force", "belongs to a run")
	s.refuses("report run --out notes.txt/page.html", "notes.txt")
	for _, c := range [][2]string{
		{"new/page.html", "new/page.html"}, {"new/page.html", "new/page.html"}, {"new", "new/report.html"},
		{"other/", "other/report.html"}, {"notes.txt --force", "notes.txt"},
	} {
		if out := s.run("report run --out " + c[0]); out.Stdout != c[1]+"\n" || string(s.read(c[1])) != page {
			t.Errorf("--out %s: %+v", c[0], out)
		}
	}
	if !strings.Contains(page, "sampled by lmc") || !maps.Equal(before, s.contents("run")) {
		t.Error("the page is wrong, or the run has changed")
	}
}
