//go:build !linux && !darwin

package runfolder

func diskSize(string) uint64 { return 0 }
