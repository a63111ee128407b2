package model

import (
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/model/modelfile"
)

// keyMark joins the name of the model file to one of its keys, in the name of a
// digest. No path has it.
const keyMark = "//"

func hash(content []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(content)) }

func (o *opener) digest(path string, content []byte) { o.Digests[o.digestName(path)] = hash(content) }

// digestModelFile adds the digests of the model file and of each of its keys.
func (o *opener) digestModelFile(raw []byte) {
	o.fileName = o.digestName(o.source.File)
	o.digest(o.source.File, raw)
	for key, digest := range keyDigests(o.file, raw) {
		o.Digests[o.fileName+keyMark+key] = digest
	}
}

func keyDigests(file *modelfile.File, raw []byte) map[string]string {
	digests := file.Meanings(raw)
	for key, meaning := range digests {
		digests[key] = hash([]byte(meaning))
	}
	return digests
}

func (o *opener) digestFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	o.Digests[o.digestName(path)] = fmt.Sprintf("sha256:%x", hash.Sum(nil))
	return err
}

func (o *opener) digestName(path string) string {
	if relative, err := filepath.Rel(filepath.Dir(o.source.File), path); err == nil {
		return filepath.ToSlash(relative)
	}
	return filepath.Base(path)
}

// splitDigests separates the digests of the model file's keys from those of other
// files. A run of the first release has none of keys, and its model file is then
// among the others.
func splitDigests(digests map[string]string) (keys, files map[string]string) {
	keys, files = map[string]string{}, maps.Clone(digests)
	for name, digest := range digests {
		if file, key, ok := strings.Cut(name, keyMark); ok {
			keys[key] = digest
			delete(files, name)
			delete(files, file)
		}
	}
	return keys, files
}

// differing lists the keys that were added, removed or changed.
func differing(was, now map[string]string) []string {
	all := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(now))
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(key string) bool { return was[key] == now[key] })
}

// SettingEdits says how [sampler] has changed since a run stored its digests.
type SettingEdits struct {
	Settings []modelfile.Setting // as they are now
	Edited   []string            // the flags whose keys were added, removed or changed

	// Unknown says that the file has changed, and the run is too old to tell where.
	Unknown bool
}

// SettingEdits compares the [sampler] table with the one in digests.
func (s Source) SettingEdits(digests map[string]string) (edits SettingEdits, err error) {
	if s.File == "" {
		return edits, nil
	}
	file, raw, err := s.describe()
	if err != nil {
		return edits, err
	}
	edits.Settings = file.Sampler
	keys, files := splitDigests(digests)
	if len(keys) == 0 {
		edits.Unknown = !slices.Contains(slices.Collect(maps.Values(files)), hash(raw))
		return edits, nil
	}
	for _, key := range differing(keys, keyDigests(file, raw)) {
		if flag, ok := strings.CutPrefix(key, modelfile.SamplerPrefix); ok {
			edits.Edited = append(edits.Edited, flag)
		}
	}
	return edits, nil
}
