package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script for shell completion",
		UsageText: program + " completion bash|zsh|fish",
		Description: `Examples:
  source <(cenlmc-gpu completion bash)     in ~/.bashrc; likewise for zsh
  cenlmc-gpu completion fish | source      in config.fish`,
		Action: func(c *cli.Context) (err error) {
			var script string
			switch shell := strings.Join(c.Args().Slice(), " "); shell {
			case "bash":
				script = bashCompletion(c.App)
			case "zsh":
				script = "autoload -U +X compinit bashcompinit\n(( $+functions[compdef] )) || compinit\nbashcompinit\n" + bashCompletion(c.App)
			case "fish":
				script, err = c.App.ToFishCompletion()
			default:
				return inputerr.Errorf("completion takes bash, zsh or fish, not %q", shell)
			}
			fmt.Print(script)
			return err
		},
	}
}

// bashCompletion lists every word in the script, so that completing never runs the command.
func bashCompletion(app *cli.App) string {
	var names []string
	var flagCases strings.Builder
	for _, command := range app.VisibleCommands() {
		names = append(names, command.Name)
		fmt.Fprintf(&flagCases, "    %s:*:-*) words=%q ;;\n", command.Name, strings.Join(flagNames(command), " "))
	}
	return fmt.Sprintf(`_cenlmc_gpu() {
  local words= word=${COMP_WORDS[COMP_CWORD]}
  case ${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD-1]}:$word in
    *:--method:*) words="lmc mala enlmc cenlmc cenlmc-fit cenlmc-mh" ;;
    *:--target:*) words="example1 example2 gaussian banana funnel donut" ;;
    *:--device:*) words="auto cpu gpu reference" ;;
    *:--search:*) words="quick normal thorough" ;;
    *:--precision:*) words="double single" ;;
    *:--format:*) words="csv zarr" ;;
    completion:*) words="bash zsh fish" ;;
%s  esac
  [ "$COMP_CWORD" -eq 1 ] && words="%s --help --version"
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _cenlmc_gpu %s
`, flagCases.String(), strings.Join(names, " "), program)
}
