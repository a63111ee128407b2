package testenv

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"
)

// PooledServer serves a 2-D standard normal by UM-Bridge, and treats connections as
// the C++ server does: each holds one of a few threads until it closes, or has been
// idle for 5 s.
type PooledServer struct {
	Threads  int
	Delay    time.Duration // of an evaluation
	Announce bool          // send the header Keep-Alive, which a proxy would drop

	Connections atomic.Int64
	IdledOut    atomic.Int64 // connections that held a thread for the whole 5 s
}

// Start listens on loopback, and returns the address.
func (s *PooledServer) Start() (address string, stop func(), err error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", nil, err
	}
	queue := make(chan net.Conn, 1<<16)
	for range s.Threads {
		go func() {
			for conn := range queue {
				s.serve(conn)
			}
		}()
	}
	go func() {
		defer close(queue)
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			s.Connections.Add(1)
			queue <- conn
		}
	}()
	return "http://" + listener.Addr().String(), func() { _ = listener.Close() }, nil
}

func (s *PooledServer) serve(conn net.Conn) {
	defer conn.Close()
	for reader := bufio.NewReader(conn); conn.SetReadDeadline(time.Now().Add(5*time.Second)) == nil; {
		request, err := http.ReadRequest(reader)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			s.IdledOut.Add(1)
		}
		if err != nil {
			return
		}
		body := s.answer(request)
		response := http.Response{
			StatusCode: http.StatusOK, ProtoMajor: 1, ProtoMinor: 1, Header: http.Header{}, Close: request.Close,
			Body: io.NopCloser(strings.NewReader(body)), ContentLength: int64(len(body)),
		}
		if s.Announce && !request.Close {
			response.Header.Set("Keep-Alive", "timeout=5, max=100")
		}
		writer := bufio.NewWriter(conn)
		if response.Write(writer) != nil || writer.Flush() != nil || request.Close {
			return
		}
	}
}

func (s *PooledServer) answer(request *http.Request) string {
	var asked struct{ Input [1][2]float64 }
	if text, _ := io.ReadAll(request.Body); request.URL.Path != "/Evaluate" || json.Unmarshal(text, &asked) != nil {
		return `{"protocolVersion": 1, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [2], "outputSizes": [1]}`
	}
	time.Sleep(s.Delay)
	x := asked.Input[0]
	return fmt.Sprintf(`{"output": [[%v]]}`, -(x[0]*x[0]+x[1]*x[1])/2)
}
