// Package sysmem finds how much memory a run may use.
package sysmem

import (
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/pbnjay/memory"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

// Check refuses a need for more bytes than the machine has, or than the control
// group of a container or a batch job allows. cure says what to do about it.
func Check(need float64, cure string) error {
	have := memory.TotalMemory()
	if have == 0 { // unknown on this system
		have = 1 << 46
	}
	if have = min(have, groupLimit()); need <= float64(have) {
		return nil
	}
	return inputerr.Errorf("the run needs about %s of memory and %s is available: %s",
		humanize.IBytes(uint64(min(need, 1<<63))), humanize.IBytes(have), cure)
}

// groupLimit returns the least limit of this process's control groups and their
// parents, in either version of the interface.
func groupLimit() uint64 {
	limit := ^uint64(0)
	groups, _ := os.ReadFile("/proc/self/cgroup") // absent outside Linux
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) != 3 || !path.IsAbs(fields[2]) {
			continue
		}
		file, ok := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[fields[1]]
		for group := fields[2]; ok; group, ok = path.Dir(group), group != "/" {
			text, _ := os.ReadFile(path.Join("/sys/fs/cgroup", fields[1], group, file))
			if n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, n)
			}
		}
	}
	return limit
}
