//go:build mpi

package main

import (
	"sync/atomic"

	"github.com/cenlmc/cenlmc/internal/cluster/mpi"
)

// traffic is the bytes that rank 0 broadcast, and that it sent to or got from one rank.
type traffic struct{ Broadcast, Direct int64 }

type meteredComm struct {
	mpi.Comm
	broadcast, direct atomic.Int64
}

func (c *meteredComm) Send(to, tag int, data []byte) error {
	c.direct.Add(int64(len(data)))
	return c.Comm.Send(to, tag, data)
}

func (c *meteredComm) Recv(from, tag int, data []byte) error {
	c.direct.Add(int64(len(data)))
	return c.Comm.Recv(from, tag, data)
}

func (c *meteredComm) Bcast(data []byte) error {
	c.broadcast.Add(int64(len(data)))
	return c.Comm.Bcast(data)
}

func (c *meteredComm) read() traffic { return traffic{c.broadcast.Load(), c.direct.Load()} }

func (c *meteredComm) reset() {
	c.broadcast.Store(0)
	c.direct.Store(0)
}
