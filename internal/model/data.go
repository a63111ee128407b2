package model

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/formula"
	"github.com/cenlmc/cenlmc/internal/model/table"
	"github.com/cenlmc/cenlmc/internal/model/textfile"
)

// Reading says what was read from a file. It is ready for JSON, and prints itself.
type Reading = table.Reading

// dataPaths returns the data files.
func (o *opener) dataPaths() (paths []string) {
	if o.source.Data != "" {
		return []string{o.source.Data}
	}
	for _, path := range o.file.Data {
		paths = append(paths, o.source.Path(path))
	}
	return paths
}

// readData returns the wanted data, and the files' other names without values.
func (o *opener) readData(wanted []string, mayBeText map[string]bool) (map[string]formula.Data, error) {
	paths := o.dataPaths()
	request := table.Request{Names: wanted, Text: mayBeText, Optional: map[string]bool{}, OneOfSeveral: len(paths) > 1}
	for _, name := range wanted {
		request.Optional[name] = formula.IsConstant(name) // a column PI is not what a formula means by pi
	}
	data, from := make(map[string]formula.Data), make(map[string]string)
	for _, path := range paths {
		read, err := o.readFile(path, request)
		if err != nil {
			return nil, err
		}
		for _, name := range read.Names {
			if from[name] == "" {
				data[name] = formula.Data{}
			}
		}
		for _, c := range read.Reading.Columns {
			if from[c.Name] != "" {
				return nil, fmt.Errorf("%s and %s both have %q; rename one", from[c.Name], o.digestName(path), c.Name)
			}
			data[c.Name], from[c.Name] = formula.Data(read.Arrays[c.Name]), o.digestName(path)
		}
	}
	return data, nil
}

func (o *opener) readFile(path string, request table.Request) (table.Data, error) {
	raw, err := textfile.ReadBytes(path, table.MaxBytes)
	if err != nil {
		return table.Data{}, fmt.Errorf("data: %w", err)
	}
	o.digest(path, raw)
	request.Stem, _, _ = strings.Cut(filepath.Base(path), ".")
	read, err := table.Parse(raw, request)
	if err != nil {
		return read, fmt.Errorf("%s: %w", o.digestName(path), err)
	}
	if len(read.Arrays) > 0 {
		read.Reading.Use, read.Reading.File = "data", o.digestName(path)
		o.Read = append(o.Read, read.Reading)
	}
	return read, nil
}
