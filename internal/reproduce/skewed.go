package reproduce

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// skewed is a target of that many independent coordinates, each 2·log(G/4) for a
// gamma variable G of shape 4. Near its mode it is a unit normal. On a normal
// target the fitted methods would be exact, and the comparison unfair.
type skewed int

func (s skewed) Dim() int { return int(s) }

func (skewed) LogProb(x []float64) (sum float64) {
	for _, v := range x {
		sum += 2*v - 4*(math.Exp(v/2)-1)
	}
	return sum
}

func (skewed) ScoreInput(score, x []float64) []float64 {
	for k, v := range x {
		score[k] = 2 - 2*math.Exp(v/2)
	}
	return score
}

func skewedQuantile(p float64) float64 { return 2 * math.Log(mathext.GammaIncRegInv(4, p)/4) }
