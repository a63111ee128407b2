package target

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/cenlmc/cenlmc/internal/base/inputerr"
	"github.com/cenlmc/cenlmc/internal/base/noise"
)

// maxBuiltinDim bounds the dimension of the built-in gaussian.
const maxBuiltinDim = 10_000

// builtin is a density given by f and ∇f.
type builtin struct {
	name     string
	dim      int
	f        func(x []float64) float64
	gradient func(dst, x []float64)
	stepSize float64 // an h at which LMC is stable
}

// paperExample is a builtin with the paper's starting law and parameters.
type paperExample struct {
	builtin
	offset float64 // the law is an equal mixture of unit normals at ±(offset, offset)
}

func builtins(dim int) []Target {
	return []Target{
		&paperExample{builtin{"example1", 2, example1, example1Gradient, 0.1}, 1},
		&paperExample{builtin{"example2", 2, example2, example2Gradient, 0.1}, 0},
		&builtin{"gaussian", dim, gaussian, gaussianGradient, 0.1},
		&builtin{"banana", 2, banana, bananaGradient, 0.002},
		&builtin{"funnel", 2, funnel, funnelGradient, 0.0001},
		&builtin{"donut", 2, donut, donutGradient, 0.002},
	}
}

// Builtin returns a built-in target, which has a gradient and a batch form:
//
//	example1  the paper's first example, f = x₁²/2 + x₂²/8
//	example2  its second, unit normals at (−4, 0) and (4, 0)
//	gaussian  f = |x|²/2
//	banana    (x₁/2, 2x₂ + 0.4(x₁² + 4)) is normal about (0, 4), with unit variances and correlation 0.5
//	funnel    x₁ is normal with sd 3, and x₂ with sd exp(x₁/2)
//	donut     f = (|x| − 2.6)²/0.033
//
// All but gaussian have two dimensions. A dim of 0 means 2.
func Builtin(name string, dim int) (Target, error) {
	if dim == 0 {
		dim = 2
	}
	if dim < 1 || dim > maxBuiltinDim {
		return nil, inputerr.Errorf("dim must be from 1 to %d, not %d", maxBuiltinDim, dim)
	}
	var names []string
	for _, t := range builtins(dim) {
		known := t.(fmt.Stringer).String()
		if known == name && t.Dim() != dim {
			return nil, inputerr.Errorf("%s has %d dimensions, not %d; only gaussian takes any dim", name, t.Dim(), dim)
		} else if known == name {
			return t, nil
		}
		names = append(names, known)
	}
	return nil, inputerr.Errorf("unknown target %q; the built-in targets are %s", name, strings.Join(names, ", "))
}

func (b *builtin) String() string              { return b.name }
func (b *builtin) Dim() int                    { return b.dim }
func (b *builtin) LogProb(x []float64) float64 { return -b.f(x) }

// Pointwise implements Pointwise.
func (b *builtin) Pointwise() {}

// StableStep implements StepAdviser.
func (b *builtin) StableStep() float64 { return b.stepSize }

func (b *builtin) ScoreInput(score, x []float64) []float64 {
	if score == nil {
		score = make([]float64, b.dim)
	}
	b.gradient(score, x)
	for k := range score {
		score[k] = -score[k]
	}
	return score
}

func (b *builtin) LogProbBatch(_ context.Context, dst, xs []float64) error {
	f, dim := b.f, b.dim
	for i := range dst {
		dst[i] = -f(xs[i*dim : (i+1)*dim])
	}
	return nil
}

func (b *builtin) ScoreBatch(_ context.Context, dst, xs []float64) error {
	gradient, dim := b.gradient, b.dim
	for at := 0; at < len(xs); at += dim {
		gradient(dst[at:at+dim], xs[at:at+dim])
	}
	for at, v := range dst[:len(xs)] {
		dst[at] = -v
	}
	return nil
}

// PaperDefaults implements PaperExample.
func (e *paperExample) PaperDefaults() {}

func (e *paperExample) Start(x []float64, src rand.Source) {
	x[0], x[1] = noise.NormalPair(src.Uint64(), src.Uint64())
	offset := e.offset
	if src.Uint64()&1 == 1 {
		offset = -offset
	}
	x[0] += offset
	x[1] += offset
}
