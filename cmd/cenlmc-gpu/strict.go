package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// errStrict marks a result that --strict does not accept.
var errStrict = errors.New("--strict")

func strictFlag(category string, dst *bool) cli.Flag {
	return toggle(category, "strict", "exit with 3 if the run has not met its stop rule, or has a warning", dst)
}

// checkStrict says why --strict does not accept a run. It goes by run.json alone,
// so that sample, resume and summary agree.
func checkStrict(rec *runfolder.Record) error {
	met := rec.Stopped == cenlmc.StoppedSteps || rec.Stopped == cenlmc.StoppedConverged || rec.Stopped == cenlmc.StoppedApproximate
	switch count := len(rec.Warnings); {
	case rec.Status != runfolder.Finished || !met:
		return fmt.Errorf("%w: the run has not met its stop rule (%s)", errStrict, rec.Verdict())
	case count == 1:
		return fmt.Errorf("%w: the run has a warning", errStrict)
	case count > 1:
		return fmt.Errorf("%w: the run has %d warnings", errStrict, count)
	}
	return nil
}
