//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cenlmc/cenlmc"
)

func TestSettingsAreLaidOverTheDefaults(t *testing.T) {
	settings := cenlmc.Settings{Seed: 3}
	if err := overlay(&settings, `{"ess": 50}`); err != nil || settings.ESS != 50 || settings.Seed != 3 {
		t.Errorf("got ESS %v and seed %d, with error %v", settings.ESS, settings.Seed, err)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	for args, want := range map[string]string{
		`stop gaussian-2 1 {"typo":true}`: `unknown field "typo"`,
		`stop gaussian-2 1 {}{}`:          "after the object",
		`stop nowhere 1`:                  "no target",
		`stop gaussian-2`:                 "usage",
		`walk gaussian-2 1`:               "usage",
	} {
		if err := run(io.Discard, strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

func TestStopReportsEveryEvaluation(t *testing.T) {
	var calls atomic.Int64
	counted := targets()[0]
	density := counted.Density
	counted.Density = func(x []float64) float64 {
		calls.Add(1)
		return density(x)
	}
	var out bytes.Buffer
	if err := stop(&out, counted, cenlmc.Settings{Seed: 1, Device: "cpu"}); err != nil {
		t.Fatal(err)
	}
	var end ending
	if err := json.Unmarshal(out.Bytes(), &end); err != nil {
		t.Fatal(err)
	}
	if end.Evals != calls.Load() || end.Stopped != cenlmc.StoppedConverged {
		t.Errorf("it stopped as %q with %d evaluations, after %d calls", end.Stopped, end.Evals, calls.Load())
	}
}
