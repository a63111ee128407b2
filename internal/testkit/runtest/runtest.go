// Package runtest makes run folders for tests of what reads them.
package runtest

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
	"github.com/cenlmc/cenlmc/target"
)

// Sample runs the built-in gaussian with the given names, and returns its folder.
// If watch is not nil it is called after each update, while the folder holds the
// one before, and may interrupt the run.
func Sample(t testing.TB, names []string, settings cenlmc.Settings, watch func(dir string, step int, interrupt func())) string {
	t.Helper()
	for _, name := range names {
		settings.Parameters = append(settings.Parameters, target.Parameter{Name: name})
	}
	settings.Device = "cpu"
	gaussian, err := target.Builtin("gaussian", len(names))
	if err != nil {
		t.Fatal(err)
	}
	sampler, err := cenlmc.New(gaussian, settings)
	if err != nil {
		t.Fatal(err)
	}
	defer sampler.Close()
	dir := filepath.Join(t.TempDir(), "run")
	writer, err := runfolder.Create(dir, false, sampler, model.Source{Target: "gaussian", Dim: len(names)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if watch != nil {
		writer.Interval = time.Nanosecond
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_ = writer.Run(ctx, func(info cenlmc.StepInfo) { // run.json says how it ended
		if watch != nil {
			watch(dir, info.Step, interrupt)
		}
	})
	return dir
}
