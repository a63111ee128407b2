package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// Write makes the page of the run in dir, as of its last checkpoint, and returns its path.
func Write(dir string) (string, error) {
	html, err := Render(dir)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, runfolder.ReportFile)
	return path, replace(path, html)
}

// WriteAt is Write to another file, or to report.html in another folder. It
// replaces an earlier page there, and any other file only with force.
func WriteAt(dir, path string, force bool) (string, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() || os.IsPathSeparator(path[len(path)-1]) {
		path = filepath.Join(path, runfolder.ReportFile)
	}
	html, err := Render(dir)
	if err != nil {
		return "", err
	}
	if err := checkFree(path, html, force); err != nil {
		return "", err
	}
	if err = os.MkdirAll(filepath.Dir(path), 0o777); err == nil {
		err = replace(path, html)
	}
	if err != nil {
		return "", inputerr.Errorf("--out: %w", err)
	}
	return path, nil
}

// checkFree refuses a path whose content would be lost. A page is known by what
// stands above its title, which is the same in all.
func checkFree(path string, html []byte, force bool) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil // if it is not simply missing, writing will say why
	}
	_, noRun := os.Stat(filepath.Join(filepath.Dir(path), runfolder.RecordFile))
	head, _, _ := bytes.Cut(html, []byte("<title>"))
	switch {
	case !info.Mode().IsRegular():
		return inputerr.Errorf("%s exists and is not a plain file; choose another --out, or - for standard output", path)
	case noRun == nil && filepath.Ext(path) != ".html":
		return inputerr.Errorf("%s belongs to a run; choose another --out", path)
	case !force && info.Size() > 0 && !startsWith(path, head):
		return inputerr.Errorf("%s already exists, and is not a report; add --force to replace it", path)
	}
	return nil
}

func startsWith(path string, head []byte) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(head))
	_, err = io.ReadFull(file, start)
	return err == nil && bytes.Equal(start, head)
}

// replace writes a file that appears only when it is whole.
func replace(path string, html []byte) error {
	partial := fmt.Sprintf("%s.%08x.tmp", path, rand.Uint32())
	err := os.WriteFile(partial, html, 0o666)
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return nil
}
