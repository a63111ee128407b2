//go:build !mpi

package mpi

// Init joins the job.
func Init() (Comm, error) { return nil, ErrNotBuilt }
