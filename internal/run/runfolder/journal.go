package runfolder

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/cenlmc/cenlmc"
)

// journal stores the calls of a slow model as they finish. Each checkpoint has a
// file of those that came after it, which a fast model never creates.
type journal struct {
	dir   string
	file  *os.File
	syncs pace
}

// Write appends to the latest file. That is enough against a kill; against a power
// cut the file is synced as often as that costs little.
func (j *journal) Write(calls []byte) (n int, err error) {
	if j.file == nil {
		if j.file, err = os.OpenFile(filepath.Join(j.dir, journalFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
			return 0, err
		}
	}
	if n, err = j.file.Write(calls); err != nil || !j.syncs.due(0) {
		return n, err
	}
	defer j.syncs.done(time.Now())
	return n, j.file.Sync()
}

// replay gives s the calls that came after the named checkpoint, and has it write its own here.
func (j *journal) replay(s *cenlmc.Sampler, checkpoint string) error {
	names := []string{journalFile}
	if checkpoint == previousFile {
		names = []string{previousJournalFile, journalFile}
	}
	var past []io.Reader
	for _, name := range names {
		file, err := os.Open(filepath.Join(j.dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		defer file.Close()
		past = append(past, file)
	}
	return s.Journal(io.MultiReader(past...), j)
}

// rotate follows a checkpoint that has become the previous one. A kill before it
// leaves more calls than are needed, and never fewer.
func (j *journal) rotate() error {
	j.close()
	err := os.Rename(filepath.Join(j.dir, journalFile), filepath.Join(j.dir, previousJournalFile))
	if errors.Is(err, fs.ErrNotExist) {
		return remove(j.dir, previousJournalFile)
	}
	return err
}

func (j *journal) close() {
	if j.file != nil {
		_ = j.file.Close() // a call that is lost is only made again
		j.file = nil
	}
}
