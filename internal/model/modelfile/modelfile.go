// Package modelfile reads the TOML file that describes a user's model. It checks
// what the file says, and opens nothing that the file names.
package modelfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cenlmc/cenlmc/internal/model/program"
)

// MaxBytes is the limit on the size of a model file.
const MaxBytes = 2 << 20

// File is a model file. Exactly one of Logp, Exec and UMBridge is set.
type File struct {
	Logp   string
	Define map[string]string // formulas by name
	Data   []string          // paths, as written

	Exec     []string
	Gradient *bool // nil if the file does not say

	UMBridge string
	Name     string
	Config   map[string]any

	Timeout    time.Duration
	Parameters []Parameter
	Transforms []Transform // the table [derived]
	Outputs    []string    // derived as a list; nil if the file has none
	Sampler    []Setting
}

// Setting is a key of [sampler], with its value as a command line would give it.
type Setting struct {
	Name, Value string
	Line        int
}

var (
	kinds = []string{"logp", "exec", "umbridge"}

	// keysFor has the keys that each kind of model takes.
	keysFor = map[string][]string{
		"logp":     {"logp", "parameters", "sampler", "data", "define", "derived"},
		"exec":     {"exec", "parameters", "sampler", "data", "gradient", "timeout", "derived"},
		"umbridge": {"umbridge", "parameters", "sampler", "name", "config", "gradient", "timeout", "derived"},
	}
	topKeys = strings.Fields("logp exec umbridge parameters sampler data define derived gradient timeout name config")
)

// Parse reads the content of a model file.
func Parse(raw []byte) (*File, error) {
	top, err := parseDocument(raw)
	if err != nil {
		return nil, err
	}
	if err := checkKeys(top); err != nil {
		return nil, err
	}
	f := new(File)
	for _, e := range top.entries {
		if err := f.read(e); err != nil {
			return nil, err
		}
	}
	if f.Logp != "" && f.Outputs != nil {
		return nil, top.byKey["derived"].errorf(`is a list only for a program or a server; write [derived] on a line, and formulas below, as in odds = "p / (1 - p)"`)
	}
	if len(f.Parameters) == 0 && f.UMBridge == "" {
		return nil, errors.New("there are no parameters; list them under [parameters], as in: sigma = { lower = 0 }")
	}
	return f, nil
}

// checkKeys checks that the keys at the top describe one kind of model.
func checkKeys(top *entry) error {
	if err := top.only(topKeys); err != nil {
		return err
	}
	kind := ""
	for _, e := range top.entries {
		if keysFor[e.key] != nil && kind != "" {
			return e.errorf("and %s are both given; a model has exactly one of logp, exec and umbridge", kind)
		} else if keysFor[e.key] != nil {
			kind = e.key
		}
	}
	for _, e := range top.entries {
		for _, inner := range e.entries {
			if kind == "" && slices.Contains(kinds, inner.key) {
				return inner.errorf("belongs at the top of the file, above [%s]", e.key)
			}
		}
		if kind != "" && !slices.Contains(keysFor[kind], e.key) {
			return e.errorf("has no use in a model with %s", kind)
		}
	}
	if kind == "" {
		return errors.New("there is no model; give one of logp, exec and umbridge")
	}
	return nil
}

func (f *File) read(e *entry) (err error) {
	switch e.key {
	case "logp":
		f.Logp, err = e.text()
	case "data":
		f.Data, err = readPaths(e)
	case "umbridge":
		f.UMBridge, err = e.text()
	case "name":
		f.Name, err = e.text()
	case "exec":
		f.Exec, err = readCommand(e)
	case "gradient":
		f.Gradient = new(false)
		*f.Gradient, err = e.boolean()
	case "timeout":
		f.Timeout, err = readTimeout(e)
	case "config":
		f.Config, err = e.table()
	case "define":
		f.Define = make(map[string]string)
		err = e.each(f.readDefinition)
	case "derived":
		err = f.readDerived(e)
	case "parameters":
		err = e.each(f.readParameter)
	case "sampler":
		err = e.each(f.readSetting)
	}
	return err
}

func readCommand(e *entry) ([]string, error) {
	var words []string
	switch value := e.value.(type) {
	case string:
		var err error
		if words, err = program.Split(value); err != nil {
			return nil, e.errorf("cannot be run: %w", err)
		}
	case []any:
		for _, element := range value {
			word, ok := scalarText(element)
			if !ok {
				return nil, e.errorf("must be a list of words")
			}
			words = append(words, word)
		}
	}
	if len(words) == 0 {
		return nil, e.errorf(`must be a command, such as "python3 model.py", or a list of its words`)
	}
	return words, nil
}

func readTimeout(e *entry) (time.Duration, error) {
	text, _ := scalarText(e.value)
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		text = fmt.Sprintf("%fs", seconds)
	}
	timeout, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	if err != nil || timeout <= 0 {
		return 0, e.errorf(`must be a positive number of seconds, or a time such as "90s" or "2h"`)
	}
	return timeout, nil
}

func (f *File) readSetting(e *entry) error {
	value, ok := scalarText(e.value)
	if !ok {
		return e.errorf("must be a number, text in quotes, true or false")
	}
	f.Sampler = append(f.Sampler, Setting{e.key, value, e.line})
	return nil
}
