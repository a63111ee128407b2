// Package cuda holds the tests of whole runs on the CUDA backend, and of the
// PTX. README.md describes the stand-in driver that they run on.
package cuda
