package noise

// Series hands out streams to a method whose updates draw many times. Each round
// has a stream for each particle. It is a plain value, and its JSON is part of a
// checkpoint.
type Series struct {
	Seed   uint64
	Rounds int64
}

// Round is the streams of one round.
type Round struct {
	seed   uint64
	number int64
}

// seriesBase is the purpose of the first 2³² rounds.
const seriesBase = MethodBase + 16

// Next begins a round.
func (s *Series) Next() Round {
	s.Rounds++
	return Round{s.Seed, s.Rounds}
}

// Stream begins a round that needs only one stream, and returns that.
func (s *Series) Stream() *Stream { return new(s.Next().Of(0)) }

// Of returns the stream of one particle.
func (r Round) Of(particle int) Stream {
	return Stream{seed: r.seed, particle: uint32(particle), step: uint32(r.number), purpose: seriesBase + Purpose(r.number>>32)}
}

// IntN returns a uniform whole number from 0 to n − 1.
func (s *Stream) IntN(n int) int { return int(s.Uint64() % uint64(n)) }
