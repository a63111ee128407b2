package unfold

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/base/portable"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// Logs takes the logarithms of some free parameters. Data that fix only a product or
// a ratio leave a thin, curved ridge, which is straight in those. Each entry is the
// sign of its parameter, or 0 for one that stays as it is.
type Logs []float64

func (l Logs) forward(v, u []float64) (logDet float64) {
	for k, sign := range l {
		if v[k] = u[k]; sign != 0 {
			v[k] = portable.Log(sign * u[k])
			logDet -= v[k]
		}
	}
	return logDet
}

func (l Logs) inverse(u, v []float64) {
	for k, sign := range l {
		if u[k] = v[k]; sign != 0 {
			u[k] = sign * portable.Exp(v[k])
		}
	}
}

// entropy returns that of the best normal in l's coordinates, less a constant.
func (l Logs) entropy(sample archive.Sample) float64 {
	rows := linalg.Table(sample.Len(), len(l))
	logDet := sample.Mean(func(i int) float64 { return l.forward(rows[i], sample.At(i)) })
	_, factor := linalg.Moments(rows, sample.Weights)
	return factor.LogDet() - logDet
}

// FindLogs returns the Logs in which some draws are nearest to normal, or nil if they are
// not much nearer in any. A product needs all its factors, so it starts from every
// parameter that keeps its sign, and leaves out those that do not help.
func FindLogs(draws archive.Points, s *space.Space) Logs {
	const worthwhile, slight = 0.5, 0.02 // nats
	logs, sample := make(Logs, s.Dim()), archive.Even(draws)
	plain := logs.entropy(sample)
	for k := range logs {
		positive := sample.Mean(func(i int) float64 { return float64(num.OneIf(sample.At(i)[k] > 0) - num.OneIf(sample.At(i)[k] < 0)) })
		if !s.Logarithmic(k) && s.Period(k) == 0 && math.Abs(positive) > 1-1e-9 {
			logs[k] = math.Copysign(1, positive)
		}
	}
	least := logs.entropy(sample)
	for k, sign := range logs {
		if sign == 0 {
			continue
		}
		logs[k] = 0
		if without := logs.entropy(sample); without < least+slight {
			least = without
		} else {
			logs[k] = sign
		}
	}
	if !(least < plain-worthwhile) {
		return nil
	}
	return logs
}
