// Package ensemble defines the particle state, and the Backend that does the
// work of a step on it. Backends never see the model: they are given values of f.
//
// Arrays of points are row-major: particle i is x[i*Dim : (i+1)*Dim].
package ensemble

// State is the part of the ensemble that the host sees at step m.
type State struct {
	Step int       // m, the number of updates so far
	X    []float64 // x^m, all finite
	Xi2  []float64 // |ξ^(m−1)|² of each particle; unused at step 0
}

// SumStats describes the ensemble forces of one step.
type SumStats struct {
	Isolated int     // particles whose sum had no term
	MaxForce float64 // the largest finite |F_i|
}

// Backend holds an ensemble and does the lines of Algorithm 2 that need no
// model. Calls are made one at a time, from any goroutine.
//
// What Count and Sum give for a particle depends, to the bit, on the ensemble
// alone: not on threads, on earlier steps, or on which other particles are
// selected. A resumed run and a run shared among processes rely on this.
type Backend interface {
	Fitter

	// Name describes the device, such as "cpu" or "gpu".
	Name() string

	// Load sets the ensemble. w holds w^m; it is nil at step 0 and when
	// Config.Pairs is false. The backend owns w from then on, and may read s
	// until the next Load or Advance returns.
	Load(s *State, w []float64) error

	// Count sets counts[i] to N_i, the number of j ≠ i with
	// Dist2(w_i, w_j) ≤ R2², for each selected i. Other entries are unspecified.
	Count(selected []bool, counts []int32) error

	// Sum computes F_i = Σ_j F_ij / N_i for each selected i, over the j with
	// 0 < Dist2(x_i, x_j) ≤ η² and Dist2(w_i, w_j) ≤ R2². A sum with no term is
	// zero. Count must have covered those particles at this step, unless R2 is
	// +Inf, where N_i = N − 1. f holds f(x_j), finite, for every particle.
	Sum(f []float64, selected []bool) (SumStats, error)

	// Forces copies the F_i of the last Sum to dst, a row for each index.
	Forces(index []int32, dst []float64) error

	// Advance moves every particle as Config.Move does, and writes the new
	// state, which may hold non-finite values, to next. The particles in index,
	// which ascends, take their row of force; all others take the F_i of Sum.
	// next shares no memory with the current state, and the backend may read it
	// until the next Load or Advance returns.
	Advance(index []int32, force []float64, next *State) error

	// Close releases the device.
	Close() error
}

// Noter is a Backend with something to tell the user, such as why it runs on the
// CPU where a GPU was looked for.
type Noter interface {
	// Note returns one line, or "".
	Note() string
}

// Interruptible is a Backend whose Count and Sum can end early.
type Interruptible interface {
	// SetInterrupt gives the function that they call now and then, from any goroutine,
	// such as a context's Err. Once it returns an error, so do they, and their results
	// are unspecified. The backend is as good as before after the next Load.
	SetInterrupt(interrupt func() error)
}
