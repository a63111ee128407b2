package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"

	"github.com/cenlmc/cenlmc/ensemble"
)

//go:embed peers.py
var peersScript string

// peerTimes are in seconds.
type peerTimes struct {
	Tree      float64 `json:"tree"`
	TunedTree float64 `json:"tuned_tree"`
	Numba     float64 `json:"numba"`
	Corrfunc  float64 `json:"corrfunc"` // 0 above three dimensions
}

// largestForPeers is the most particles that the peers finish in seconds.
const largestForPeers = 100_000

// peers measures each scenario once.
type peers struct {
	python string
	times  map[scenario]peerTimes
	ours   map[scenario]measurement
}

func (p *peers) on(s scenario) (peerTimes, measurement, error) {
	if p.times == nil {
		p.times, p.ours = map[scenario]peerTimes{}, map[scenario]measurement{}
	}
	if _, done := p.times[s]; !done {
		m, err := measure(s)
		if err != nil {
			return peerTimes{}, m, err
		}
		if p.times[s], err = runPeers(p.python, m.probe); err != nil {
			return peerTimes{}, m, err
		}
		m.probe = nil // whose memory would count in later measurements
		p.ours[s] = m
	}
	return p.times[s], p.ours[s], nil
}

// runPeers times the peers on the ensemble that the last step began from. They
// fail unless they reach the same branches and forces as that step.
func runPeers(python string, p *probe) (times peerTimes, err error) {
	c, s := p.config, p.settings
	index := []int32{}
	for i := range int32(c.N) {
		if _, exact := slices.BinarySearch(p.exact, i); !exact {
			index = append(index, i)
		}
	}
	forces := make([]float64, len(index)*c.Dim)
	if err := p.Forces(index, forces); err != nil {
		return times, err
	}
	state := ensemble.State{Step: p.before.Step, X: p.before.X, Xi2: make([]float64, c.N)}
	w := c.Origins(&state)
	input, err := json.Marshal(map[string]any{
		"x": state.X, "w": w, "xi2": state.Xi2, "ensembled": index, "forces": forces, "precision": p.precision,
		"h": c.StepSize, "eta": c.Eta, "r1": s.R1, "r2": c.R2, "max_f": s.MaxF, "min_neighbors": s.MinNeighbors,
		"log_weight": c.LogWeight(),
	})
	if err != nil {
		return times, err
	}
	command := exec.Command(python, "-c", peersScript)
	var stderr bytes.Buffer // Corrfunc warns at each call in fewer than three dimensions
	command.Stdin, command.Stderr = bytes.NewReader(input), &stderr
	output, err := command.Output()
	if err != nil {
		return times, fmt.Errorf("the peers failed: %w\n%s", err, stderr.Bytes()[max(0, stderr.Len()-2000):])
	}
	err = json.Unmarshal(output, &times)
	return times, err
}
