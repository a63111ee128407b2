package problems

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/target"
)

// The problems here have means and standard deviations that are known exactly.

func free(dim int) []target.Parameter { return bounds(strings.Repeat("r", dim)) }

func repeat(v float64, n int) []float64 { return slices.Repeat([]float64{v}, n) }

func builtin(name string, mean, sd []float64) Problem {
	t, err := target.Builtin(name, 2)
	if err != nil {
		panic(err) // the names are constants
	}
	return Problem{name, free(2), t.LogProb, mean, sd}
}

// Banana is the built-in target.
func Banana() Problem {
	return builtin("banana", []float64{0, 0.4}, []float64{2, math.Sqrt(1.53)})
}

// Donut is the built-in target. E|x|² is r² + 3s² for a thin ring of width s.
func Donut() Problem {
	return builtin("donut", repeat(0, 2), repeat(math.Sqrt((2.6*2.6+3*0.033/2)/2), 2))
}

// Funnel is the built-in target.
func Funnel() Problem { return builtin("funnel", repeat(0, 2), []float64{3, math.Exp(9.0 / 4)}) }

// Student is a multivariate t.
func Student(dim int, nu float64) Problem {
	return Problem{fmt.Sprintf("student%g-%d", nu, dim), free(dim), func(x []float64) float64 {
		dist := 0.0
		for _, v := range x {
			dist += v * v
		}
		return -(nu + float64(dim)) / 2 * math.Log1p(dist/nu)
	}, repeat(0, dim), repeat(math.Sqrt(nu/(nu-2)), dim)}
}

// Mode is a round normal about (At, …, At).
type Mode struct{ Weight, At, SD float64 }

// Modes is a mixture whose weights add up to 1.
func Modes(name string, dim int, modes ...Mode) Problem {
	var mean, second float64
	for _, m := range modes {
		mean, second = mean+m.Weight*m.At, second+m.Weight*(num.Square(m.At)+num.Square(m.SD))
	}
	return Problem{name, free(dim), func(x []float64) float64 {
		total := -math.MaxFloat64
		for _, m := range modes {
			term := math.Log(m.Weight) - float64(dim)*math.Log(m.SD)
			for _, v := range x {
				term -= num.Square((v-m.At)/m.SD) / 2
			}
			total = logAddExp(total, term)
		}
		return total
	}, repeat(mean, dim), repeat(math.Sqrt(second-mean*mean), dim)}
}

// TwoModes has modes of unequal weight and width, 13 apart.
func TwoModes() Problem { return Modes("two-modes", 2, Mode{0.3, -5, 0.5}, Mode{0.7, 4, 1.5}) }

// Gaussian is a normal in which each coordinate has the correlation rho with the one before.
func Gaussian(name string, mean, sd []float64, rho float64) Problem {
	return Problem{name, free(len(mean)), func(x []float64) float64 {
		before := (x[0] - mean[0]) / sd[0]
		total := num.Square(before)
		for k := 1; k < len(x); k++ {
			z := (x[k] - mean[k]) / sd[k]
			total, before = total+num.Square(z-rho*before)/(1-rho*rho), z
		}
		return -total / 2
	}, mean, sd}
}

// IllScaled is a Gaussian with standard deviations from 0.1 to 10, and correlations.
func IllScaled(dim int) Problem {
	sd := make([]float64, dim)
	for k := range sd {
		sd[k] = 0.1 * math.Pow(100, float64(k)/float64(max(dim-1, 1)))
	}
	return Gaussian(fmt.Sprint("ill-scaled-", dim), repeat(1, dim), sd, 0.8)
}

// Skewed has partial sums of the logs of independent gamma variables of shape 2.
func Skewed(dim int) Problem {
	p := Problem{Name: fmt.Sprint("skewed-", dim), Params: free(dim), Density: func(x []float64) float64 {
		total, before := 0.0, 0.0
		for _, v := range x {
			total, before = total+2*(v-before)-math.Exp(v-before), v
		}
		return total
	}}
	for k := range dim {
		p.Mean = append(p.Mean, float64(k+1)*mathext.Digamma(2))
		p.SD = append(p.SD, math.Sqrt(float64(k+1)*(math.Pi*math.Pi/6-1)))
	}
	return p
}

// Awkward returns targets whose place, scale or support is far from that of the start.
func Awkward() []Problem {
	halfPlane := Problem{"wall", free(2), func(x []float64) float64 {
		if x[0] >= x[1] {
			return math.Inf(-1)
		}
		return -(num.Square(x[0]) + num.Square(x[1])) / 2
	}, []float64{-1 / math.SqrtPi, 1 / math.SqrtPi}, repeat(math.Sqrt(1-1/math.Pi), 2)}
	box := Problem{"box", bounds("uuu"), func([]float64) float64 { return 0 }, repeat(0.5, 3), repeat(math.Sqrt(1.0/12), 3)}
	offset := Gaussian("huge-f", repeat(0, 2), repeat(1, 2), 0)
	small := offset.Density
	offset.Density = func(x []float64) float64 { return small(x) - 1.2345678e11 }
	return []Problem{
		Gaussian("one-dimension", []float64{3}, []float64{0.5}, 0),
		Gaussian("scales", repeat(0, 3), []float64{1e-8, 1, 1e8}, 0.5),
		Gaussian("ridge", repeat(1, 2), repeat(1, 2), 0.99999),
		Gaussian("far", []float64{1e4, -3e3, 50}, []float64{1, 0.1, 0.01}, 0.3),
		halfPlane, box, offset,
	}
}
