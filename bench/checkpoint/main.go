// Command checkpoint measures the share of a run that its checkpoints take.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
	"github.com/cenlmc/cenlmc/target"
)

func main() {
	length := flag.Duration("time", 25*time.Second, "the length of each run")
	flag.Parse()
	fmt.Println("| Run | Steps | Time | In checkpoints |\n|---|---|---|---|")
	for _, c := range []struct {
		source   model.Source
		settings cenlmc.Settings
	}{
		{model.Source{Target: "example1"}, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 10_000}},
		{model.Source{Target: "example1"}, cenlmc.Settings{Method: cenlmc.CEnLMC, Particles: 1_000_000}},
		{model.Source{Target: "example1"}, cenlmc.Settings{Method: cenlmc.MALA, Particles: 10_000, Thin: 100}},
		{model.Source{Target: "gaussian", Dim: 10}, cenlmc.Settings{Method: cenlmc.CEnLMCMH, Thin: 10}},
	} {
		c.settings.Steps, c.settings.MaxTime, c.settings.Device = 1e9, *length, "cpu"
		if err := measure(c.source, c.settings); err != nil {
			log.Fatal(err)
		}
	}
}

func measure(source model.Source, settings cenlmc.Settings) error {
	t, err := target.Builtin(source.Target, source.Dim)
	if err != nil {
		return err
	}
	s, err := cenlmc.New(t, settings)
	if err != nil {
		return err
	}
	defer s.Close()
	dir, err := os.MkdirTemp("", "checkpoint")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	w, err := runfolder.Create(dir, false, s, source, nil)
	if err != nil {
		return err
	}
	if err := w.Run(context.Background(), func(cenlmc.StepInfo) {}); err != nil {
		return err
	}
	fmt.Printf("| %s, %s, %d-D, N = %d | %d | %.1f s | %.2f%% |\n", settings.Method, source.Target, t.Dim(), w.Record.Settings.Particles,
		w.Record.Steps, w.Record.Seconds, 100*w.Spent.Seconds()/w.Record.Seconds)
	return nil
}
