package table

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

const (
	npyMagic       = "\x93NUMPY"
	npyHeaderLimit = 1 << 16
)

var errNotNPY = errors.New("this is not a NumPy array, or its header is damaged; write it with numpy.save")

// readNPY reads an array of shape (N, d), or (N,) for d = 1, in row order.
func readNPY(r *bufio.Reader) (x []float64, dim int, err error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, 0, err
	}
	shape := header.Descr.Shape
	if len(shape) == 1 {
		shape = append(shape, 1)
	}
	if len(shape) != 2 || shape[0] < 1 || shape[1] < 1 || shape[0] > math.MaxInt/8/shape[1] {
		return nil, 0, fmt.Errorf("the array has shape %v, and must be (particles, parameters); "+
			"of a run's draws.npy, save draws[-1]", header.Descr.Shape)
	}
	n, dim := shape[0], shape[1]
	if x, err = readNPYValues(r, strings.Trim(header.Descr.Type, `'"`), n*dim); err != nil {
		return nil, 0, err
	}
	if header.Descr.Fortran {
		byColumn := x
		x = make([]float64, len(x))
		for k, v := range byColumn {
			x[k%n*dim+k/n] = v
		}
	}
	for k, v := range x {
		if !num.Finite(v) {
			return nil, 0, fmt.Errorf("row %d, column %d: %v is not a finite number", k/dim+1, k%dim+1, v)
		}
	}
	return x, dim, nil
}

// readNPYHeader guards npyio, which trusts the header's length and panics on
// one that is cut short.
func readNPYHeader(r *bufio.Reader) (header npy.Header, err error) {
	start, err := r.Peek(12)
	if err != nil || start[6] > 1 && binary.LittleEndian.Uint32(start[8:]) > npyHeaderLimit {
		return header, errNotNPY
	}
	defer func() {
		if recover() != nil {
			err = errNotNPY
		}
	}()
	reader, err := npy.NewReader(r)
	if err != nil {
		return header, errNotNPY
	}
	return reader.Header, nil
}

// npyReaders has a reader for each NumPy type that holds real numbers.
var npyReaders = map[string]func(io.Reader, binary.ByteOrder, int) ([]float64, error){
	"f8": readAs[float64], "f4": readAs[float32],
	"i8": readAs[int64], "i4": readAs[int32], "i2": readAs[int16], "i1": readAs[int8],
	"u8": readAs[uint64], "u4": readAs[uint32], "u2": readAs[uint16], "u1": readAs[uint8],
}

func readNPYValues(r io.Reader, dtype string, count int) ([]float64, error) {
	read, ok := npyReaders[strings.TrimLeft(dtype, "<>|=")]
	if !ok {
		return nil, fmt.Errorf("the array's type is %.40s; save it with astype(float)", dtype)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if dtype[0] == '>' {
		order = binary.BigEndian
	}
	x, err := read(r, order, count)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("the file is truncated: it ends before the %d numbers that its header promises", count)
	}
	return x, err
}

// readAs reads in blocks, so that memory follows the file and not its header.
func readAs[T float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](
	r io.Reader, order binary.ByteOrder, count int,
) ([]float64, error) {
	x := make([]float64, 0, min(count, 1<<20))
	block := make([]T, min(count, 1<<13))
	for len(x) < count {
		block = block[:min(len(block), count-len(x))]
		if err := binary.Read(r, order, block); err != nil {
			return nil, err
		}
		for _, v := range block {
			x = append(x, float64(v))
		}
	}
	return x, nil
}
