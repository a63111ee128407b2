package problems

import (
	"math"

	"github.com/cenlmc/cenlmc/target"
)

// The cases here look for a signal: aliased, rugged, or narrow in a wide box.

// rotorAlias is a vibration at 137 Hz, logged at 100 Hz. Only the jitter of the
// clock tells its eight aliases apart.
func rotorAlias(g grid) Case {
	rng := simulator(1)
	ts := times(rng, 48, 0.01, 8e-5)
	return curve{
		name: "rotor-alias", params: []target.Parameter{between("hertz", 1, 400), unbounded("sine"), unbounded("cosine")},
		truth: []float64{137, 1.5, -1}, points: len(ts), noise: 0.7, scales: []float64{3, 3},
		basis: func(row, theta []float64, i int) float64 {
			row[0], row[1] = math.Sincos(2 * math.Pi * theta[0] * ts[i])
			return 0
		},
	}.solve(rng, intervals(0, 1, 50, 100, 150, 200, 250, 300, 350, 400), g.axis(3000, 1, 400))
}

// echoDelay is the echo of a ping. A fit can slip by half a cycle of the carrier, and change its sign.
func echoDelay(g grid) Case {
	return curve{
		name: "echo-delay", params: []target.Parameter{between("delay", 0, 50), unbounded("gain")},
		truth: []float64{31.4, 1}, points: 250, noise: 0.3, scales: []float64{2},
		basis: func(row, theta []float64, i int) float64 {
			t := 0.2*float64(i) - theta[0]
			if row[0] = bump(t / 1.5); row[0] > 0 {
				row[0] *= math.Cos(2 * math.Pi * t)
			}
			return 0
		},
	}.solve(simulator(2), intervals(0, 0, 30.65, 31.15, 31.65, 32.15, 50), g.axis(2000, 0, 50))
}

// eclipsePeriod is a star that dims briefly in each orbit, from a known epoch, seen at scattered times.
func eclipsePeriod(g grid) Case {
	rng := simulator(3)
	ts := times(rng, 120, 0.75, 0.5)
	return curve{
		name: "eclipse-period", params: []target.Parameter{between("period", 2, 40), unbounded("depth"), unbounded("flux")},
		truth: []float64{6.83, 0.05, 1}, points: len(ts), noise: 0.01, scales: []float64{0.1, 2}, prior: logUniform,
		basis: func(row, theta []float64, i int) float64 {
			row[0], row[1] = -bump((ts[i]-theta[0]*math.Round(ts[i]/theta[0]))/0.2), 1
			return 0
		},
	}.solve(rng, intervals(0, 6.7, 7), g.axis(1200, 2, 6.7, 7, 14, 40))
}

// pointSource is one star somewhere in an image of 24 by 24 pixels.
func pointSource(g grid) Case {
	const side = 24
	return curve{
		name:   "point-source",
		params: []target.Parameter{between("column", 0, side-1), between("row", 0, side-1), unbounded("peak"), unbounded("sky")},
		truth:  []float64{17.3, 5.6, 12, 3}, points: side * side, noise: 1, scales: []float64{20, 10},
		basis: func(row, theta []float64, i int) float64 {
			if row[0], row[1] = bump((float64(i%side)-theta[0])/0.6), 1; row[0] > 0 {
				row[0] *= bump((float64(i/side) - theta[1]) / 0.6)
			}
			return 0
		},
	}.solve(simulator(4), intervals(0, 16.8, 17.8), g.axis(10, 0, 16.8, 17.8, side-1), g.axis(10, 0, 5.1, 6.1, side-1))
}

// resonance is a dip of 0.4 MHz in a sweep of 400 MHz, in hertz, on a sloping background.
func resonance(g grid) Case {
	const low, high, points = 5e9, 5.4e9, 800
	return curve{
		name:   "resonance",
		params: []target.Parameter{between("centre", low, high), unbounded("depth"), unbounded("level"), unbounded("tilt")},
		truth:  []float64{5.0873e9, 0.5, 1, 0.1}, points: points, noise: 0.03, scales: []float64{1, 2, 1},
		basis: func(row, theta []float64, i int) float64 {
			along := float64(i) / points
			z := (low + along*(high-low) - theta[0]) / 4e5
			row[0], row[1], row[2] = -1/(1+z*z), 1, along-0.5
			return 0
		},
	}.solve(simulator(5), intervals(0, 5.086e9, 5.089e9), g.axis(400, low, 5.086e9, 5.089e9, high))
}
