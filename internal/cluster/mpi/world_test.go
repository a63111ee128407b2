//go:build mpi

package mpi

import (
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/cenlmc/cenlmc/internal/base/launch"
)

// The test runs itself as two ranks.
func TestMPIMessagesOver2GiB(t *testing.T) {
	if _, launched := launch.Find(); !launched {
		out, err := exec.Command("mpirun", "-n", "2", os.Args[0], "-test.run", t.Name(), "-test.timeout", "3m").CombinedOutput()
		if err != nil || strings.Count(string(out), "PASS") != 2 {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	comm, err := Init()
	if err != nil {
		t.Fatal(err)
	}
	// A mark in every mebibyte, up to the very end, shows a piece that is lost or misplaced.
	data := make([]byte, 1<<31+1<<20+8)
	marks := func(visit func(word []byte, want uint64)) {
		for at := 0; at < len(data); at += 1 << 20 {
			visit(data[at:], uint64(at)+1)
		}
	}
	check := func(add uint64) {
		marks(func(word []byte, want uint64) {
			if got := binary.LittleEndian.Uint64(word); got != want+add {
				t.Fatalf("rank %d has the mark %d, want %d", comm.Rank(), got, want+add)
			}
		})
	}
	if comm.Rank() == 0 {
		marks(binary.LittleEndian.PutUint64)
		err = errors.Join(comm.Bcast(data), comm.Recv(1, 5, data))
		check(7)
	} else {
		err = comm.Bcast(data)
		check(0)
		marks(func(word []byte, mark uint64) { binary.LittleEndian.PutUint64(word, mark+7) })
		err = errors.Join(err, comm.Send(0, 5, data))
	}
	if err != nil {
		t.Fatal(err)
	}
	comm.Close(1)
}
