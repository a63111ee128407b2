package umbridge

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

// evaluateBatches has each worker make some calls in each batch, and waits for all between batches.
func evaluateBatches(t *testing.T, s *testenv.PooledServer, workers, batches, calls int) *Model {
	address, stop, err := s.Start()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	m, err := Open(t.Context(), Config{URL: address})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { m.Close() })
	for range batches {
		var group sync.WaitGroup
		for range workers {
			group.Go(func() {
				got := make([]float64, calls)
				if err := m.LogProbBatch(t.Context(), got, append(make([]float64, 2*calls-1), 2)); err != nil || got[calls-1] != -2 {
					t.Errorf("got %v, %v", got, err)
				}
			})
		}
		group.Wait()
	}
	return m
}

func TestNoConnectionHoldsUpAPoolOfThreads(t *testing.T) {
	for _, announce := range []bool{true, false} {
		for _, workers := range []int{9, 16, 64} {
			t.Run(fmt.Sprint(announce, workers), func(t *testing.T) {
				t.Parallel()
				s := &testenv.PooledServer{Threads: 8, Delay: 5 * time.Millisecond, Announce: announce}
				m := evaluateBatches(t, s, workers, 2, 2)
				if c := m.client.connections; s.IdledOut.Load() > 0 || c.rationed != announce || !announce && c.rest == 0 {
					t.Errorf("%d connections idled out; rationed: %v; rest: %v", s.IdledOut.Load(), c.rationed, c.rest)
				}
			})
		}
	}
}

func TestConnectionsAreKeptWhereThatDoesNoHarm(t *testing.T) {
	const workers, batches, calls = 16, 4, 2
	s := &testenv.PooledServer{Threads: 1000, Delay: 100 * time.Millisecond}
	if evaluateBatches(t, s, workers, batches, calls); s.Connections.Load() > 2*workers {
		t.Errorf("%d connections for %d calls by %d workers", s.Connections.Load(), workers*batches*calls, workers)
	}
}

func TestKeepAliveIsTriedAgainEverMoreRarely(t *testing.T) {
	c := newConnections()
	if c.answered(10 * time.Millisecond); c.heldUp(60*time.Millisecond) || !c.heldUp(100*time.Millisecond) {
		t.Fatal("the patience is not between 60 and 100 ms")
	}
	first := c.rest
	if c.restEnd = time.Now().Add(-time.Second); !c.keepAlive() || !c.heldUp(100*time.Millisecond) || c.rest != 2*first {
		t.Errorf("a rest of %v follows one of %v", c.rest, first)
	}
}

func TestTheExceptionOfACppServer(t *testing.T) {
	for exception, cure := range map[string]string{
		"the mesh is tangled": "",
		"[json.exception.type_error.302] type must be number, but is null": "return -1e300",
	} {
		others := &mock{requests: map[string][]string{}}
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/Evaluate" {
				others.ServeHTTP(w, r)
				return
			}
			w.Header()["EXCEPTION_WHAT"] = []string{exception}
			w.WriteHeader(http.StatusInternalServerError)
		}))
		defer server.Close()
		m, err := Open(t.Context(), Config{URL: server.URL, pause: time.Millisecond})
		if err != nil {
			t.Fatal(err)
		}
		message := fmt.Sprint(m.LogProbBatch(t.Context(), make([]float64, 1), point))
		if !strings.Contains(message, exception) || !strings.Contains(message, cure) || cure == "" && strings.Contains(message, "1e300") {
			t.Errorf("the message is %s", message)
		}
	}
}
