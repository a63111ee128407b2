package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/model/umbridge"
	"github.com/cenlmc/cenlmc/internal/testkit/testenv"
)

const modelTime = 20 * time.Millisecond

// benchUMBridge uses the real Python server, and a minimal one in Go, which shows
// how much of the loss is the client's.
func benchUMBridge(python string) {
	fmt.Println("| UM-Bridge, 20 ms model, 16 workers | Evaluations a second | Of the ideal 800 |\n|---|--:|--:|")
	address, stop, err := testenv.StartServer(python, "bench/models/server.py")
	check(err)
	defer stop()
	throughput("`umbridge` from PyPI", address)

	minimal := httptest.NewServer(http.HandlerFunc(serveNormal))
	defer minimal.Close()
	throughput("a minimal Go server", minimal.URL)
	fmt.Println()
}

func throughput(server, address string) {
	const workers, n = 16, 800
	ctx := context.Background()
	model := must(umbridge.Open(ctx, umbridge.Config{URL: address}))
	defer model.Close()
	row := func(name string, rate float64) {
		fmt.Printf("| %s, %s | %.0f | %.1f%% |\n", server, name, rate, 100*rate*modelTime.Seconds()/workers)
	}

	e, xs, values := evaluator(model, workers), points(n, 2), make([]float64, n)
	row("800 points a step", n/medians(3, func() { check(e.F(ctx, values, xs)) })[0])

	var result *cenlmc.Result
	seconds := medians(1, func() {
		result = must(cenlmc.Sample(ctx, model, cenlmc.Settings{Seed: 1, Workers: workers, MaxEvals: 3000}))
	})[0]
	row(fmt.Sprintf("cenlmc-mh with its default %d particles", result.Settings.Particles), float64(result.DensityEvals)/seconds)
}

func serveNormal(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/Evaluate" { // One reply suits all the other questions.
		fmt.Fprint(w, `{"protocolVersion": 1, "models": ["slow"], "support": {"Evaluate": true}, "inputSizes": [2], "outputSizes": [1]}`)
		return
	}
	var request struct{ Input [1][2]float64 }
	check(json.NewDecoder(r.Body).Decode(&request))
	time.Sleep(modelTime)
	p := request.Input[0]
	fmt.Fprintf(w, `{"output": [[%v]]}`, -(p[0]*p[0]+p[1]*p[1])/2)
}
