package command

import (
	"fmt"
	"slices"
	"testing"
)

// A quick search seldom finds the narrow mode, and one jump in some 20,000 hits it.
const lurking = "sample --logp=logaddexp(-(a^2+b^2)/2,5.6-((a-2.3)^2+(b-2.3)^2)/0.0032) --param a,b --search quick --particles 500 "

func TestALateModeEmptiesTheDrawsAndTheRunResumes(t *testing.T) {
	s := newShell(t)
	for seed := range 8 {
		sample, whole := fmt.Sprint(lurking, "--steps 300 --thin 10 --seed ", seed), fmt.Sprint("whole", seed)
		s.run(sample + " --out " + whole)
		// A budget just short of the whole warm-up ends the run after any restart.
		cut, budget := fmt.Sprint("cut", seed), int(s.record(whole)["warmup_evals"].(float64))-1
		if budget < 10*500+5000 { // no draw was kept before it
			continue
		}
		if _, shape := s.array(whole, "draws.npy"); !slices.Equal(shape, []int{30, 500, 2}) {
			t.Errorf("the draws have the shape %v", shape)
		}
		s.try(fmt.Sprint(sample, " --max-evals ", budget, " --out ", cut))
		draws, _ := s.array(cut, "draws.npy")
		narrow := 0.0
		for i := 0; i < 1000; i += 2 {
			if draws[i] > 2.1 && draws[i+1] > 2.1 {
				narrow++
			}
		}
		// 151 ± 10 of the first 500 belong in the narrow mode, which the dropped draws lacked.
		if s.record(cut)["exact"] != false || !(narrow > 100 && narrow < 200) {
			t.Errorf("%v of the first draws are in the narrow mode, and run.json is %v", narrow, s.record(cut))
		}
		s.run("resume " + cut + " --max-evals 100000000")
		for _, name := range []string{"draws.npy", "logp.npy", "steps.csv"} {
			if !slices.Equal(s.read(cut, name), s.read(whole, name)) {
				t.Errorf("%s differs after resume", name)
			}
		}
		return
	}
	t.Error("no run met the mode late")
}
