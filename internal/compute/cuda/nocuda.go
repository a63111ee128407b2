//go:build !cuda

package cuda

// Probe reports that this build has no CUDA.
func Probe() (Driver, error) { return Driver{}, ErrNotBuilt }
