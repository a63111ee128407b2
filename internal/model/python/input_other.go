//go:build !unix

package python

import "os"

func input() Input { return os.Stdin }
