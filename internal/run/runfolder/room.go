package runfolder

import (
	"path/filepath"

	"github.com/dustin/go-humanize"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

// checkRoom refuses a run whose draws would be more than the whole disk. Free
// space comes and goes, and a run that meets a full disk can be resumed.
func checkRoom(dir string, s cenlmc.Settings, derived int) error {
	if s.Thin == 0 || s.MaxTime > 0 || s.MaxEvals > 0 {
		return nil
	}
	steps := s.Steps
	if s.Warmup != nil {
		steps -= *s.Warmup
	}
	need := float64(steps/s.Thin) * float64(s.Particles) * 8 * float64(len(s.Parameters)+1+derived)
	size := diskSize(dir)
	for size == 0 && dir != filepath.Dir(dir) { // the folder may not exist yet
		dir = filepath.Dir(dir)
		size = diskSize(dir)
	}
	if size > 0 && need > float64(size) {
		return inputerr.Errorf("the draws need about %s of disk, and the one that holds %s has %s in all: raise --thin or --warmup",
			humanize.IBytes(uint64(min(need, 1<<63))), dir, humanize.IBytes(size))
	}
	return nil
}
