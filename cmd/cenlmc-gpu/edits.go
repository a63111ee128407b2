package main

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/model/modelfile"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// What resume does with a key of [sampler]. The command line wins in every case.
var (
	// These are not kept with a run, so they are read each time.
	readEachTime = []string{"workers", "threads", "checkpoint-every", "quiet", "strict"}

	// These are kept with the run, where a flag may have overruled the file. So
	// they are read if they have been edited, and removing one restores its default.
	readIfEdited = map[string]func(*cenlmc.Settings){
		"steps":       func(s *cenlmc.Settings) { s.Steps = 0 },
		"ess":         func(s *cenlmc.Settings) { s.ESS = 0 },
		"max-evals":   func(s *cenlmc.Settings) { s.MaxEvals = 0 },
		"max-time":    func(s *cenlmc.Settings) { s.MaxTime = 0 },
		"approximate": func(s *cenlmc.Settings) { s.Approximate = false },
		"device":      func(s *cenlmc.Settings) { s.Device = "" },
		"gpu":         func(s *cenlmc.Settings) { s.GPU = 0 },
	}
)

// readEdits gives the flags that were left out their values from [sampler], and
// refuses an edit there that the run cannot follow.
func (o *resumeOptions) readEdits(c *cli.Context, rec *runfolder.Record) error {
	source := rec.Model
	edits, err := source.SettingEdits(rec.Digests)
	if err != nil {
		return inputerr.Errorf("%w", err)
	}
	typed := c.LocalFlagNames()
	has := func(name string) bool {
		return slices.ContainsFunc(edits.Settings, func(s modelfile.Setting) bool { return s.Flag() == name })
	}
	for _, s := range edits.Settings {
		name := s.Flag()
		edited := slices.Contains(edits.Edited, name)
		switch {
		case name == "ess" && has("steps"): // which overrules it
		case slices.Contains(readEachTime, name), edited && readIfEdited[name] != nil:
			err = applySetting(c, source, s, typed)
		case edits.Unknown && raisesBudget(s, rec.Settings):
			warn(fmt.Sprintf("%s has changed, and its %s is above the run's, so that is used.", filepath.Base(source.File), s.Name))
			err = applySetting(c, source, s, typed)
		case edited && contradicts(s, rec.Settings):
			err = fmt.Errorf("sampler.%s has changed, and a run keeps the one that it began with: put it back as it was, or start a new run", s.Name)
		case edited: // only to find a mistyped name
			err = applySetting(c, source, s, []string{name})
		}
		if err != nil {
			return inputerr.Errorf("%s: line %d: %w", filepath.Base(source.File), s.Line, err)
		}
	}
	for _, name := range edits.Edited {
		if !has(name) && readIfEdited[name] != nil {
			o.resets = append(o.resets, readIfEdited[name])
		}
	}
	return nil
}

// setIn stores a setting through the one of flags that it names, and reports whether that went well.
func setIn(flags []cli.Flag, s modelfile.Setting) bool {
	for _, flag := range flags {
		switch flag := flag.(type) {
		case *cli.GenericFlag:
			if flag.Name == s.Flag() {
				return flag.Value.Set(s.Value) == nil
			}
		case *cli.BoolFlag:
			if flag.Name == s.Flag() {
				*flag.Destination = s.Value == "true"
				return true
			}
		}
	}
	return false
}

// contradicts reports whether a setting differs from what a run is bound to.
func contradicts(s modelfile.Setting, run cenlmc.Settings) bool {
	edited := run
	flags := append(runFlags(&edited), paperFlags(&edited)...)
	named := slices.ContainsFunc(flags, func(flag cli.Flag) bool { return flag.Names()[0] == s.Flag() })
	return s.Flag() == "init" || named && (!setIn(flags, s) || !reflect.DeepEqual(edited, run))
}

// raisesBudget reports whether a setting lets a run go on for longer than its own limit.
func raisesBudget(s modelfile.Setting, run cenlmc.Settings) bool {
	edited := run
	return setIn(stoppingFlags(&edited), s) && (run.Steps > 0 && edited.Steps > run.Steps || run.Steps == 0 && edited.ESS > run.ESS ||
		run.MaxEvals > 0 && edited.MaxEvals > run.MaxEvals || run.MaxTime > 0 && edited.MaxTime > run.MaxTime)
}
