package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/run/progress"
	"github.com/cenlmc/cenlmc/internal/run/report"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

func summaryCommand() *cli.Command {
	var asJSON, asHTML, strict bool
	return &cli.Command{
		Name:        "summary",
		Usage:       "print the summary and the warnings of a run again",
		UsageText:   program + " summary RUN [--json | --html] [--strict]",
		Description: "A run that is still going is shown as of its run.json.\n\nExample:\n  cenlmc-gpu summary runs/mine",
		Flags: []cli.Flag{
			toggle("", "json", "print run.json in place of the summary", &asJSON),
			toggle("", "html", "print the summary and the warnings as a piece of HTML", &asHTML),
			strictFlag("", &strict),
		},
		Action: func(c *cli.Context) error {
			dir, err := runArgument(c)
			if err != nil {
				return err
			}
			rec, err := runfolder.ReadRecord(dir)
			if err != nil {
				return err
			}
			if asHTML && !asJSON {
				return printHTML(rec, strict)
			}
			if rec.Error != "" {
				warn("the run failed: " + rec.Error)
			}
			return printRecord(rec, dir, asJSON, strict)
		},
	}
}

// printRecord prints the result on stdout, and then the warnings on stderr. If
// strict is set, a doubtful result is also an error.
func printRecord(rec *runfolder.Record, dir string, asJSON, strict bool) (err error) {
	if asJSON {
		err = rec.WriteJSON(os.Stdout)
	} else if err = rec.WriteText(os.Stdout); err == nil {
		_, err = fmt.Println("run folder:", dir)
	}
	for _, warning := range rec.Warnings {
		warn(warning)
	}
	if err == nil && strict {
		return checkStrict(rec)
	}
	return err
}

func printHTML(rec *runfolder.Record, strict bool) error {
	html, err := report.Fragment(rec)
	if err == nil {
		_, err = os.Stdout.Write(html)
	}
	if err == nil && strict {
		return checkStrict(rec)
	}
	return err
}

// warn may be called in mid-run, so on a terminal it first clears the progress bar.
func warn(message string) {
	prefix := "warning:"
	if progress.Redraws(os.Stderr) {
		prefix = "\r\x1b[2K" + prefix
	}
	fmt.Fprintln(os.Stderr, prefix, message)
}

var plainWord = regexp.MustCompile(`^[\w./][\w./+:@-]*$`)

// shellQuote writes a path so that a command that is pasted keeps it as one word.
func shellQuote(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if plainWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
