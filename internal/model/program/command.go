package program

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"unicode"
)

var shellSyntax = regexp.MustCompile(`^(\d?[<>]|[|&;])|[;|]$`)

// Split splits a command into words at white space outside quotes. Nothing is
// expanded, and a backslash is an ordinary character, as Windows paths need.
func Split(command string) ([]string, error) {
	var words []string
	var word []rune
	var quote rune
	quoted := false
	for _, r := range command + " " {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, quoted = r, true
		case quote != 0 || !unicode.IsSpace(r):
			word = append(word, r)
		case !quoted && shellSyntax.MatchString(string(word)):
			return nil, fmt.Errorf("%q needs a shell, and the command is run without one; put it in a script", string(word))
		case len(word) > 0 || quoted:
			words, word, quoted = append(words, string(word)), nil, false
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("a %c is not closed", quote)
	}
	return words, nil
}

func commandLine(command []string) string {
	return fmt.Sprintf("the model `%.200s`", strings.Join(command, " "))
}

func inDir(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

var scriptExtensions = strings.Fields(".py .r .jl .js .mjs .sh .bash .awk .rb .pl .lua .m .jar .go .ps1 .bat")

func isScript(word string) bool {
	return !strings.HasPrefix(word, "-") && !strings.Contains(word, "=") &&
		slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(word)))
}

// findProgram returns the absolute path of the program. It also checks that a
// script which is the first argument exists.
func findProgram(command []string, dir string) (string, error) {
	if len(command) == 0 || command[0] == "" {
		return "", errors.New("the command is empty")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	program, hint := command[0], ""
	switch {
	case filepath.Base(program) != program && !strings.Contains(program, "="):
		program = inDir(dir, program)
	case isFile(inDir(dir, program)):
		hint = fmt.Sprintf("; for the file beside the model file, write ./%s, or put its interpreter first", program)
	case strings.Contains(program, "="):
		hint = "; to set a variable, put env first"
	}
	path, err := exec.LookPath(program)
	if err != nil {
		return "", fmt.Errorf("cannot start %s: %w%s%s", commandLine(command), errors.Unwrap(err), hint, startHint(err))
	}
	if len(command) > 1 && isScript(command[1]) && !isFile(inDir(dir, command[1])) {
		return "", fmt.Errorf("cannot start %s: there is no file %s", commandLine(command), inDir(dir, command[1]))
	}
	return path, nil
}

func startHint(err error) string {
	var lookup *exec.Error
	switch {
	case errors.Is(err, fs.ErrPermission):
		return "; make it executable, or put its interpreter first"
	case errors.Is(err, syscall.ENOEXEC), errors.Is(err, fs.ErrNotExist) && !errors.As(err, &lookup):
		return "; if it is a script, check its #! line and its line ends, or put its interpreter first"
	}
	return ""
}

// Scripts returns the files, from dir, that hold the code of a command: words with
// a script's extension, and the program if it is given by a relative path or is
// the whole command. Other files are left out, since the program may write them.
func Scripts(command []string, dir string) []string {
	var files []string
	for i, word := range command {
		program := i == 0 && filepath.Base(word) != word && (!filepath.IsAbs(word) || len(command) == 1)
		if path := inDir(dir, word); (program || isScript(word)) && isFile(path) {
			files = append(files, path)
		}
	}
	return files
}
