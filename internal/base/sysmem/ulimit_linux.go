package sysmem

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
)

// processLimits returns those of `ulimit -v` and `ulimit -d` that are set.
func processLimits() (limits []processLimit) {
	for _, kind := range []struct {
		resource    int
		flag, usage string
	}{{syscall.RLIMIT_AS, "-v", "VmSize"}, {syscall.RLIMIT_DATA, "-d", "VmData"}} {
		size, ok := limit(kind.resource)
		if !ok {
			continue
		}
		var heap runtime.MemStats
		runtime.ReadMemStats(&heap)
		others := max(0, float64(1024*status(kind.usage))-float64(heap.HeapSys))
		limits = append(limits, processLimit{kind.flag, size, size - others - stacksToCome()})
	}
	return limits
}

func limit(resource int) (size float64, ok bool) {
	var l syscall.Rlimit
	err := syscall.Getrlimit(resource, &l)
	return float64(l.Cur), err == nil && l.Cur < 1<<62
}

// status returns a number from /proc/self/status, or 0.
func status(key string) (value float64) {
	text, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(text), "\n"+key+":")
	_, _ = fmt.Sscan(rest, &value)
	return value
}

// usesC reports whether the C library makes this program's threads.
func usesC() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
}

// stacksToCome returns the bytes of stack that threads yet to be started will map.
func stacksToCome() float64 {
	if !usesC() {
		return 0
	}
	size, ok := limit(syscall.RLIMIT_STACK)
	if !ok {
		size = 2 << 20
	}
	const idleThreads = 6 // of the runtime, or in system calls
	return size * max(0, float64(runtime.GOMAXPROCS(0)+idleThreads)-status("Threads"))
}

// FitProcess makes the most of what ulimit allows. It is for the first line of a
// command, since it may start the program again.
//
// glibc maps 64 MiB for each thread, which on a machine with many cores uses up any
// usual `ulimit -v`. It can be told not to only in the environment of a new program.
func FitProcess() {
	const arenas, ours = "MALLOC_ARENA_MAX", "CENLMC_SET_MALLOC_ARENA_MAX"
	if _, limited := limit(syscall.RLIMIT_AS); limited && usesC() && os.Getenv(arenas) == "" {
		if program, err := os.Executable(); err == nil {
			_ = os.Unsetenv(arenas)
			_ = syscall.Exec(program, os.Args, append(os.Environ(), arenas+"=1", ours+"=1")) // on failure, go on as we are
		}
	}
	if os.Getenv(ours) != "" { // a model's program keeps the user's environment
		_, _ = os.Unsetenv(arenas), os.Unsetenv(ours)
	}
	for _, l := range processLimits() { // collect garbage before the heap must grow
		debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(max(l.room/headroom, spare))))
	}
}
