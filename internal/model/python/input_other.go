//go:build !unix

package python

import "os"

func input() *os.File { return os.Stdin }
