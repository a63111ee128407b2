// Package arm64 checks that runs have the same bits on arm64 as on amd64.
// `make test-arm64` runs it on both, the first under qemu-user.
package arm64
