package diag

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// directLags is about how many lags can be summed in the time of a Fourier transform.
const directLags = 128

// series is one statistic of split chains. Fill in values, then call centre.
type series struct {
	chains, draws int
	values        []float64 // by draw, then chain

	means, variances []float64 // of each chain
	within, between  float64   // the mean of variances, and the variance of means
	lags             []float64 // every autocovariance, once a transform has found them
}

func (s *series) resize(chains, draws int) {
	s.chains, s.draws, s.values = chains, draws, num.Resize(s.values, chains*draws)
	s.means, s.variances = num.Resize(s.means, chains), num.Resize(s.variances, chains)
}

// centre subtracts from each chain its mean, and finds the variances.
func (s *series) centre() {
	means, variances, first := s.means, s.variances[:len(s.means)], s.values[:len(s.means)]
	clear(means)
	clear(variances)
	for row := s.values; len(row) > 0; row = row[s.chains:] {
		for c, v := range row[:len(means)] {
			means[c] += v - first[c] // so that a chain that is stuck has no variance at all
		}
	}
	for c := range means {
		means[c] = first[c] + means[c]/float64(s.draws)
	}
	for row := s.values; len(row) > 0; row = row[s.chains:] {
		for c, v := range row[:len(means)] {
			v -= means[c]
			row[c] = v
			variances[c] += float64(v * v)
		}
	}
	for c := range variances {
		variances[c] /= float64(s.draws - 1)
	}
	s.within, s.between, s.lags = average(variances), variance(means), nil
}

func (s *series) rHat() float64 {
	n := float64(s.draws)
	return math.Sqrt(s.between/s.within + (n-1)/n)
}

// ess sums the autocorrelations in pairs, as Geyer's initial monotone sequence.
func (s *series) ess() float64 {
	n, size := float64(s.draws), float64(len(s.values))
	total := s.within*(n-1)/n + s.between
	if total == 0 {
		return size
	}
	correlation := func(lag int) float64 { return 1 - (s.within-s.autocovariance(lag))/total }

	sum, least := 0.0, math.Inf(1)
	even, odd := 1.0, correlation(1)
	for lag := 2; lag < s.draws-2 && even+odd > 0; lag += 2 {
		least = min(least, even+odd)
		sum += least
		even, odd = correlation(lag), correlation(lag+1)
	}
	time := sum + sum - 1
	if even > 0 || even+odd >= 0 {
		time += even
	}
	return size / max(time, math.Ln10/portable.Log(size))
}

// autocovariance returns the mean over the chains. Most sums end after a few
// lags, which are cheaper one by one.
func (s *series) autocovariance(lag int) float64 {
	if lag < directLags {
		return portable.Dot(s.values[lag*s.chains:], s.values) / float64(len(s.values))
	}
	if s.lags == nil {
		s.lags = s.transform()
	}
	return s.lags[lag]
}

// transform returns every autocovariance, from the chains' total power spectrum.
func (s *series) transform() []float64 {
	size := 1
	for size < 2*s.draws {
		size *= 2
	}
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	scale := 1 / (float64(size) * float64(len(s.values)))
	for c := range s.chains {
		for m := range s.draws {
			padded[m] = s.values[m*s.chains+c]
		}
		for i, z := range fft.Coefficients(spectrum, padded) {
			power[i] += complex(float64(scale*(float64(real(z)*real(z))+float64(imag(z)*imag(z)))), 0)
		}
	}
	return fft.Sequence(padded, power)
}

func average(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += v - x[0]
	}
	return x[0] + sum/float64(len(x))
}

// variance returns the unbiased estimate, or 0 for one value.
func variance(x []float64) float64 {
	mean, sum := average(x), 0.0
	for _, v := range x {
		sum += float64((v - mean) * (v - mean))
	}
	return sum / float64(max(len(x)-1, 1))
}
