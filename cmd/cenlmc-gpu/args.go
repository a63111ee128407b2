package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/suggest"
)

// flagsFirst moves a command's arguments behind its flags, because the parser
// stops at the first argument.
func flagsFirst(app *cli.App, args []string) []string {
	if len(args) < 2 || app.Command(args[1]) == nil {
		return args
	}
	takesValue := map[string]bool{}
	for _, flag := range app.Command(args[1]).Flags {
		for _, name := range flag.Names() {
			valued, ok := flag.(cli.DocGenerationFlag)
			takesValue[name] = ok && valued.TakesValue()
		}
	}
	isFlag := func(arg string) bool {
		name, long := strings.CutPrefix(arg, "--")
		name, _, _ = strings.Cut(name, "=")
		_, known := takesValue[name]
		return long && (known || name == "help")
	}
	flags, rest := slices.Clone(args[:2]), []string{"--"}
	for i := 2; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return slices.Concat(flags, rest, args[i+1:])
		case len(arg) < 2 || arg[0] != '-':
			rest = append(rest, arg)
		case arg == "--help" || arg == "-h":
			return []string{args[0], args[1], arg}
		case !takesValue[strings.TrimLeft(arg, "-")]:
			flags = append(flags, arg)
		case i+1 == len(args) || isFlag(args[i+1]):
			return append(flags, arg) // the parser reports the missing value
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return append(flags, rest...)
}

// oneDash finds the flag in a message of the parser, which writes -flag for --flag.
var oneDash = regexp.MustCompile(`(flag|defined:|argument:|for) -(\w)`)

// badFlag turns the parser's error into one line with a suggestion.
func badFlag(c *cli.Context, err error, _ bool) error {
	message := oneDash.ReplaceAllString(err.Error(), "$1 --$2")
	if given, ok := strings.CutPrefix(message, "flag provided but not defined: "); ok {
		if message = "unknown flag " + given; suggest.Nearest(given, flagNames(c.Command)) != "" {
			return inputerr.Errorf("%s%s", message, suggest.Hint(given, flagNames(c.Command)))
		}
	}
	return inputerr.Errorf("%s; see %s --help", message, c.Command.HelpName)
}

// flagNames lists a command's flags as they are typed.
func flagNames(command *cli.Command) (names []string) {
	for _, flag := range command.VisibleFlags() {
		names = append(names, "--"+flag.Names()[0])
	}
	return names
}

// runArgument returns the one argument of a command that takes a run folder.
func runArgument(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", inputerr.Errorf("%s takes one run folder, and was given %d; see %s --help", c.Command.Name, c.NArg(), c.Command.HelpName)
	}
	return c.Args().First(), nil
}
