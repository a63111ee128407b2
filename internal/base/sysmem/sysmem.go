// Package sysmem finds how much memory a run may use, and fits the process to it.
package sysmem

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/pbnjay/memory"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

// Check refuses a need for more bytes than the machine has, or than the control
// group of a container or a batch job allows, or ulimit. cure says what to do about it.
func Check(need float64, cure string) error {
	have := memory.TotalMemory()
	if have == 0 { // unknown on this system
		have = 1 << 46
	}
	if have = min(have, groupLimit()); need > float64(have) {
		return inputerr.Errorf("the run needs about %s of memory and %s is available: %s", bytes(need), humanize.IBytes(have), cure)
	}
	need = float64(need*headroom) + min(need, spare)
	for _, l := range processLimits() {
		if need > l.room {
			return inputerr.Errorf("the run needs about %s of memory, and `ulimit %s` is %s, which leaves it %s: raise that limit to %.0f or more, or %s",
				bytes(need), l.flag, bytes(l.size), bytes(l.room), 1000*math.Ceil((need+l.size-l.room+spare)/1024/1000), cure)
		}
	}
	return nil
}

func bytes(size float64) string { return humanize.IBytes(uint64(max(0, min(size, 1<<63)))) }

// A limit of the process counts all that is mapped, whether or not it is in use,
// and the Go runtime dies when it meets one.
const (
	headroom = 1.5      // for garbage, and the gaps that it leaves
	spare    = 64 << 20 // the step in which the heap grows
)

// processLimit is a limit that ulimit sets, in bytes.
type processLimit struct {
	flag       string
	size, room float64 // room is what the heap may grow to; it may be negative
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
