package umbridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// script gives the replies of an endpoint in turn, and the last one for ever. A
// reply may start with a status, or be "hang" or "drop".
type script map[string][]string

var wellBehaved = script{
	"Info":        {`{"protocolVersion": 1.0, "models": ["posterior"]}`},
	"ModelInfo":   {`{"support": {"Evaluate": true, "Gradient": true}}`},
	"InputSizes":  {`{"inputSizes": [2, 1]}`},
	"OutputSizes": {`{"outputSizes": [1]}`},
	"Evaluate":    {`{"output": [[-1.5]]}`},
}

type mock struct {
	script
	mu       sync.Mutex
	requests map[string][]string
}

func (m *mock) seen(endpoint string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.requests[endpoint])
}

func (m *mock) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	endpoint := r.URL.Path[1:]
	body, _ := io.ReadAll(r.Body)
	replies := m.script[endpoint]
	if replies == nil {
		replies = wellBehaved[endpoint]
	}
	m.mu.Lock()
	reply := replies[min(len(m.requests[endpoint]), len(replies)-1)]
	m.requests[endpoint] = append(m.requests[endpoint], string(body))
	m.mu.Unlock()
	switch reply {
	case "hang":
		<-r.Context().Done()
	case "drop":
		panic(http.ErrAbortHandler)
	}
	if status, err := strconv.Atoi(reply[:3]); err == nil {
		w.WriteHeader(status)
		reply = reply[3:]
	}
	fmt.Fprint(w, reply)
}

func serve(t *testing.T, s script, config Config) (*Model, *mock, error) {
	handler := &mock{script: s, requests: map[string][]string{}}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	config.URL, config.pause = strings.TrimPrefix(server.URL, "http://")+"/", time.Millisecond
	m, err := Open(t.Context(), config)
	return m, handler, err
}

func mustServe(t *testing.T, s script, config Config) (*Model, *mock) {
	t.Helper()
	m, handler, err := serve(t, s, config)
	if err != nil {
		t.Fatal(err)
	}
	m.Names = []string{"a", "b", "c"}
	return m, handler
}

var point = []float64{1, 2.5, 1e-30}

func TestRequests(t *testing.T) {
	m, server := mustServe(t, script{
		"Info":     {`{"protocolVersion": "1.0", "models": ["forward", "posterior"]}`},
		"Gradient": {`{"output": [4, np.float64(5.0)]}`, `{"output": [null]}`},
	}, Config{Name: "posterior"})
	got := make([]float64, 3)
	if err := (Scoring{m}).ScoreBatch(t.Context(), got, point); err != nil || fmt.Sprint(got) != "[4 5 NaN]" || m.LogProb(point) != -1.5 {
		t.Errorf("got %v, %v", got, err)
	}
	const start = `{"name":"posterior","config":{},"input":[[1.0,2.5],[1e-30]]`
	for endpoint, want := range (script{
		"InputSizes": {`{"name":"posterior","config":{}}`},
		"Evaluate":   {start + "}"},
		"Gradient":   {start + `,"outWrt":0,"inWrt":0,"sens":[1.0]}`, start + `,"outWrt":0,"inWrt":1,"sens":[1.0]}`},
	}) {
		if got := server.seen(endpoint); !slices.Equal(got, want) {
			t.Errorf("%s was sent %q, want %q", endpoint, got, want)
		}
	}

	_, server = mustServe(t, nil, Config{Options: map[string]any{"level": int64(2), "t": []any{1.0}}})
	if got := server.seen("OutputSizes")[0]; !strings.Contains(got, `"config":{"level":2,"t":[1.0]}`) {
		t.Errorf("the config is not in %s", got)
	}
}

func TestNumbersThatAreNotJSON(t *testing.T) {
	for text, want := range map[string]float64{
		"nan": math.NaN(), "NaN": math.NaN(), "inf": math.Inf(1), "-inf": math.Inf(-1), "-Infinity": math.Inf(-1),
		"np.float64(1.5)": 1.5, "np.float32(-2e-05)": -2e-5, "np.float64(-inf)": math.Inf(-1), "null": math.Inf(-1),
	} {
		notices := 0
		m, _ := mustServe(t, script{"Evaluate": {`{"output": [[` + text + `]] }`}}, Config{Notify: func(string) { notices++ }})
		got := make([]float64, 2)
		err := m.LogProbBatch(t.Context(), got, slices.Concat(point, point))
		if err != nil || !scalar.Same(got[1], want) || (notices == 1) != (text == "null") {
			t.Errorf("%s: got %v, %v, with %d notices", text, got, err, notices)
		}
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct {
		reply, want string
		requests    int
	}{
		{`400{"error": {"type": "InvalidInput", "message": "got inf"}}`, `"InvalidInput": "got inf"`, 1},
		{`500{"error": {"type": "InvalidOutput", "message": "no"}}`, "InvalidOutput", 1},
		{"500Server got itself in trouble", "raised an exception", tries},
		{"503busy", "tried 4 times", tries},
		{"drop", "hung up", tries + 1},
		{"hang", "did not answer within 500ms", 1},
		{"302", "check the address", 1},
		{"<html>", "does not follow the protocol", 1},
		{`{"output": [-1.5]}`, "does not follow the protocol", 1},
		{`{"output": [[]]}`, "one number", 1},
		{strings.Repeat(" ", remote.MaxReply+1), "limit of 4 MiB", 1},
	} {
		m, server := mustServe(t, script{"Evaluate": {c.reply}}, Config{})
		if c.reply == "hang" {
			m.client.timeout = 500 * time.Millisecond
		}
		message := fmt.Sprint(m.LogProbBatch(t.Context(), make([]float64, 1), point))
		if !strings.Contains(message, c.want) || !strings.Contains(message, "(a = 1, b = 2.5, c = 1e-30)") || len(server.seen("Evaluate")) != c.requests {
			t.Errorf("%.40q: after %d requests, %s", c.reply, len(server.seen("Evaluate")), message)
		}
	}
}

func TestRecovery(t *testing.T) {
	m, _ := mustServe(t, script{"Evaluate": {"drop", "502", "500", `{"output": [[3]]}`}}, Config{})
	if got := m.LogProb(point); got != 3 {
		t.Errorf("got %v", got)
	}
}

func TestConcurrentAndCancelled(t *testing.T) {
	const workers = 16
	m, server := mustServe(t, script{"Evaluate": {"hang"}}, Config{Timeout: 20 * time.Second})
	ctx, cancel := context.WithCancel(t.Context())
	var group sync.WaitGroup
	for range workers {
		group.Go(func() {
			if err := m.LogProbBatch(ctx, make([]float64, 1), point); !errors.Is(err, context.Canceled) {
				t.Errorf("got %v", err)
			}
		})
	}
	for len(server.seen("Evaluate")) < workers && !t.Failed() {
		time.Sleep(time.Millisecond)
	}
	cancel()
	group.Wait()
}

func TestUnsuitableServers(t *testing.T) {
	for want, s := range map[string]script{
		"choose one with name":      {"Info": {`{"protocolVersion": 1, "models": ["a", "b"]}`}},
		`did you mean "posterior"?`: nil,
		"version 2":                 {"Info": {`{"protocolVersion": "2.0", "models": ["a"]}`}},
		"is it a UM-Bridge server":  {"Info": {`{"a": 1}`}},
		"check the address":         {"Info": {"404"}},
		"does not support Evaluate": {"ModelInfo": {`{"support": {}}`}},
		"forward model":             {"OutputSizes": {`{"outputSizes": [31]}`}},
		"sizes [3 -1]":              {"InputSizes": {`{"inputSizes": [3, -1]}`}},
		"sizes []":                  {"InputSizes": {`{"inputSizes": []}`}},
	} {
		var config Config
		if s == nil {
			config.Name = "posterio"
		}
		if _, _, err := serve(t, s, config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(`{"output": [[np.float64(-inf), nan, null, "1"]]}`)
	f.Add(`{"error": {"type": "T", "message": "a \" nan"}}`)
	f.Fuzz(func(t *testing.T, text string) {
		var reply struct{ Output [][]number }
		if err := (answer{status: http.StatusOK, text: []byte(text)}).decode(&reply); err != nil && len(err.Error()) > 20_000 {
			t.Errorf("a message of %d bytes", len(err.Error()))
		}
	})
}
