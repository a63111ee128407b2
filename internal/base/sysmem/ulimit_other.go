//go:build !linux

package sysmem

func processLimits() []processLimit { return nil }

// FitProcess has work to do only on Linux.
func FitProcess() {}
