//go:build linux || darwin

package runfolder

import "golang.org/x/sys/unix"

// diskSize returns the size of the file system that holds dir, or 0 if it is unknown.
func diskSize(dir string) uint64 {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil {
		return 0
	}
	return stat.Blocks * uint64(stat.Bsize)
}
