package sysmem

import (
	"os"
	"runtime"
	"runtime/debug"
)

// DeferFirstCollection lets the heap grow to 32 MB, in place of 4, before its first
// garbage collection, and then goes on as usual. A short run is spared several of
// them, which are a fifth of its fixed cost. It is for the start of a command.
func DeferFirstCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(800)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
