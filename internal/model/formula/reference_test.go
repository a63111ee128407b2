package formula

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/dual"
	"pgregory.net/rapid"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// term is a formula with its value, worked out plainly in dual numbers.
type term struct {
	text  string
	value []dual.Number
}

// author draws random formulas, differentiated along one direction.
type author struct {
	t       *rapid.T
	point   []dual.Number
	largest float64 // magnitude of any intermediate, which bounds the rounding
}

func exact(v float64) dual.Number { return dual.Number{Real: v} }

func (a *author) leaf(vector bool) term {
	leaves := []term{{"a", a.point[:1]}, {"b", a.point[1:2]}, {"v[2]", a.point[3:4]}}
	for _, v := range []float64{0, 1, -1, 2.5} {
		leaves = append(leaves, term{fmt.Sprintf("(%v)", v), []dual.Number{exact(v)}})
	}
	if vector {
		leaves = []term{{"v", a.point[2:]}, {"score", []dual.Number{exact(1), exact(0), exact(2)}}}
	}
	return rapid.SampledFrom(leaves).Draw(a.t, "leaf")
}

func (a *author) combine(format string, x, y term, f func(x, y dual.Number) dual.Number) term {
	result := term{text: fmt.Sprintf(format, x.text, y.text)}
	for i := range max(len(x.value), len(y.value)) {
		z := f(x.value[i%len(x.value)], y.value[i%len(y.value)])
		a.largest = max(a.largest, math.Abs(z.Real), math.Abs(z.Emag))
		result.value = append(result.value, z)
	}
	return result
}

// draw returns a vector of 3 elements, or a scalar.
func (a *author) draw(depth int, vector bool) term {
	if depth == 0 {
		return a.leaf(vector)
	}
	x := a.draw(depth-1, vector)
	choice := rapid.IntRange(0, 9).Draw(a.t, "operation")
	y := a.draw(rapid.IntRange(0, depth-1).Draw(a.t, "depth"), choice >= 8 || vector && rapid.Bool().Draw(a.t, "vector"))
	if choice < 8 && rapid.Bool().Draw(a.t, "swap") {
		x, y = y, x
	}
	switch v := y.value; {
	case choice == 0:
		return a.combine("(%s + %s)", x, y, dual.Add)
	case choice == 1:
		return a.combine("(%s - %s)", x, y, dual.Sub)
	case choice == 2:
		return a.combine("(%s * %s)", x, y, dual.Mul)
	case choice == 3:
		return a.combine("(%s / (2 + sin(%s)))", x, y, func(x, y dual.Number) dual.Number {
			return dual.Mul(x, dual.Inv(dual.Add(exact(2), dual.Sin(y))))
		})
	case choice == 4:
		return a.combine("(%s - %s)^2", x, y, func(x, y dual.Number) dual.Number { return dual.Mul(dual.Sub(x, y), dual.Sub(x, y)) })
	case choice == 5:
		return a.combine("(-%s * -%s)", x, y, dual.Mul)
	case choice == 6:
		return a.combine("where(a < 0, %s, %s)", x, y, func(x, y dual.Number) dual.Number {
			if a.point[0].Real < 0 {
				return x
			}
			return y
		})
	case choice == 7:
		return a.combine("(normal(%s, %s, 2) + log(8*pi)/2)", x, y, func(x, y dual.Number) dual.Number {
			return dual.Scale(-0.125, dual.Mul(dual.Sub(x, y), dual.Sub(x, y)))
		})
	case choice == 8 && vector:
		return a.combine("(%s + (%s)[[3, 1, 1]])", x, term{y.text, []dual.Number{v[2], v[0], v[0]}}, dual.Add)
	default:
		return a.combine("(%s + sum(%s))", x, term{y.text, []dual.Number{dual.Add(v[0], dual.Add(v[1], v[2]))}}, dual.Add)
	}
}

// The graph's rewriting must keep every value and derivative.
func TestAgainstDualNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.Float64Range(-2, 2), 5, 5).Draw(t, "point")
		direction := []float64{1, -0.7, 0.3, 1.9, -1.3}
		a := author{t: t, largest: 1}
		for i := range x {
			a.point = append(a.point, dual.Number{Real: x[i], Emag: direction[i]})
		}
		drawn := a.draw(4, true)
		want := dual.Add(drawn.value[0], dual.Add(drawn.value[1], drawn.value[2]))
		p, err := build("sum("+drawn.text+")", nil)
		if err != nil {
			t.Fatal(err)
		}
		got := dual.Number{Real: p.LogProb(x), Emag: portable.Dot(gradient(p, x), direction)}
		// An error of a few units in the largest intermediate may be multiplied by another.
		tolerance := 1e-13 * a.largest * a.largest
		if !(math.Abs(got.Real-want.Real) <= tolerance && math.Abs(got.Emag-want.Emag) <= tolerance) {
			t.Fatalf("sum(%s) is %v, want %v", drawn.text, got, want)
		}
	})
}

// Loops that are unrolled must take every length, and a batch must give the bits of single points.
func TestLengthsAndBatches(t *testing.T) {
	f, err := Parse("sum((y - a*y)^2) + sum((b*y + a)^2) + dot(y, exp(a*y)) + sum(sin(b*y))", nil)
	if err != nil {
		t.Fatal(err)
	}
	var y []float64
	xs, want := []float64{0.1, 0.2, -0.3, 0.4}, make([]float64, 2)
	for n := 1; n < 12; n++ {
		v := math.Sqrt(float64(n))
		y = append(y, v)
		p, err := f.Compile(testParameters[:2], map[string]Data{"y": {Values: y}})
		got := make([]float64, 2)
		if err != nil || p.LogProbBatch(t.Context(), got, xs) != nil {
			t.Fatal(err)
		}
		for i := range got {
			a, b := xs[2*i], xs[2*i+1]
			want[i] += (v-a*v)*(v-a*v) + (b*v+a)*(b*v+a) + v*math.Exp(a*v) + math.Sin(b*v)
			if !(math.Abs(got[i]-want[i]) < 1e-12) || got[i] != p.LogProb(xs[2*i:]) {
				t.Errorf("%d rows: got %v, want %v", n, got[i], want[i])
			}
		}
		if !slices.Equal(gradient(p, xs)[2:], gradient(p, xs[2:])) {
			t.Errorf("%d rows: a gradient depends on its batch", n)
		}
	}
}
