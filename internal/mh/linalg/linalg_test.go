package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const epsilon = 0x1p-52

// sizes lie on each side of short, of small, of Batch and of its multiples.
var sizes = []int{1, 2, 5, 11, 12, 13, 16, 17, 31, 32, 33, 99}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %v, want %v within %.2g", what, got, want, tolerance)
	}
}

func normals(rng *rand.Rand, count, length int) [][]float64 {
	rows := Table(count, length)
	for _, row := range rows {
		for k := range row {
			row[k] = rng.NormFloat64()
		}
	}
	return rows
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func lower(m mat.Matrix) Triangle {
	n, _ := m.Dims()
	t := NewTriangle(n)
	for k, row := range t {
		for j := range row {
			row[j] = m.At(k, j)
		}
	}
	return t
}

// reference returns gonum's factor of a, and the relative error that rounding may
// leave in anything solved with it, if the entries of a are sums of so many terms.
func reference(t *testing.T, a mat.Symmetric, terms int) (c *mat.Cholesky, l *mat.TriDense, relative float64) {
	c, l = new(mat.Cholesky), new(mat.TriDense)
	if !c.Factorize(a) {
		t.Fatal("gonum cannot factor the matrix")
	}
	c.LTo(l)
	return c, l, float64(terms+a.SymmetricDim()) * epsilon * c.Cond()
}

func nearMatrix(t *testing.T, what string, got Triangle, want mat.Matrix, relative float64) {
	t.Helper()
	tolerance := relative * mat.Norm(want, 1)
	for k, row := range lower(want) {
		for j := range row {
			near(t, what, got[k][j], row[j], tolerance)
		}
	}
}

func nearVector(t *testing.T, what string, got []float64, want mat.Vector, relative float64) {
	t.Helper()
	for k := range want.Len() {
		near(t, what, got[k], want.AtVec(k), relative*mat.Norm(want, 2))
	}
}

func TestCholeskyAndItsSolvesMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, n := range sizes {
		var a, inverse mat.SymDense
		a.SymOuterK(1, dense(normals(rng, n, 2*n+3)))
		c, want, relative := reference(t, &a, 4)
		l := lower(&a).Cholesky()
		nearMatrix(t, "the factor", l, want, relative)
		near(t, "LogDet", l.LogDet(), c.LogDet()/2, float64(n)*relative)
		if err := c.InverseTo(&inverse); err != nil {
			t.Fatal(err)
		}
		nearMatrix(t, "Inverse", Inverse(l), &inverse, relative)

		// There are more vectors than a piece of SolveColumns, and they end within a Batch.
		vectors := normals(rng, cached(n)+3, n)
		all, columns := Table(len(vectors), n), Table(n, len(vectors))
		for i, v := range vectors {
			copy(all[i], v)
			for k := range v {
				columns[k][i] = v[k]
			}
		}
		l.SolveAll(all)
		l.SolveColumns(columns)
		byColumn := dense(columns)
		for i := len(vectors) - 1; i >= 0; i -= 37 {
			var solved, twice mat.VecDense
			given, v := mat.NewVecDense(n, vectors[i]), slices.Clone(vectors[i])
			if solved.SolveVec(want, given) != nil || c.SolveVecTo(&twice, given) != nil {
				t.Fatal("gonum cannot solve")
			}
			if l.SolveAll([][]float64{v}); !slices.Equal(v, all[i]) {
				t.Fatal("a result of SolveAll depends on the other vectors")
			}
			nearVector(t, "SolveAll", v, &solved, relative)
			nearVector(t, "SolveColumns", mat.Col(nil, i, byColumn), &solved, relative)
			copy(v, vectors[i])
			l.Solve(v)
			nearVector(t, "Solve", v, &solved, relative)
			l.SolveTransposed(v)
			nearVector(t, "SolveTransposed", v, &twice, relative)
			l.ApplyTransposed(v)
			l.Apply(v)
			nearVector(t, "Apply", v, given, relative)
		}
	}
}

func TestCholeskyRaisesThePivotsOfASingularMatrix(t *testing.T) {
	for _, entry := range []float64{0, 4} {
		a := NewTriangle(2*Batch + 3)
		for _, row := range a {
			Affine(row, 0, row, entry)
		}
		for k, row := range a.Cholesky()[1:] {
			want := math.Sqrt(max(LeastPivot*entry, 1e-100))
			near(t, "a pivot", row[k+1], want, 2*epsilon*want)
		}
	}
}

func TestDiagonalizeMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for _, n := range sizes[:8] {
		a, vectors := normals(rng, n, n), Table(n, n)
		for k := range a {
			for j := range k {
				a[j][k] = a[k][j]
			}
			vectors[k][k] = 1
		}
		var eigen mat.EigenSym
		whole := mat.NewSymDense(n, slices.Concat(a...))
		eigen.Factorize(whole, false)
		Diagonalize(a, vectors)
		tolerance, values := 1e-12*float64(n)*mat.Norm(whole, 2), make([]float64, n) // from the entries that it neglects
		for k, v := range vectors {
			var image mat.VecDense
			image.MulVec(whole, mat.NewVecDense(n, v))
			values[k] = a[k][k]
			for j := range v {
				near(t, "A·v", image.AtVec(j), values[k]*v[j], tolerance)
			}
			near(t, "the length of an eigenvector", Length(v), 1, tolerance)
		}
		slices.Sort(values)
		for k, want := range eigen.Values(nil) {
			near(t, "an eigenvalue", values[k], want, tolerance)
		}
	}
}

func TestFactorGramAndMomentsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for _, dim := range sizes {
		n := cached(dim) + 9
		rows, weights := normals(rng, n, dim), Exp(normals(rng, 1, n)[0])
		x := dense(rows)
		var plain, covariance mat.SymDense
		plain.SymOuterK(1, x.T())
		_, want, relative := reference(t, &plain, n)
		nearMatrix(t, "Factor", Factor(rows), want, relative)

		var gram mat.Dense
		gram.Product(x.T(), mat.NewDiagDense(n, weights), x)
		columns, means := make([][]float64, dim), make([]float64, dim)
		for k := range columns {
			columns[k] = mat.Col(nil, k, x)
			means[k] = stat.Mean(columns[k], weights)
		}
		nearMatrix(t, "Gram", Gram(columns, weights), &gram, float64(n)*epsilon)

		stat.CovarianceMatrix(&covariance, x, weights)
		covariance.ScaleSym(1-1/Sum(weights), &covariance) // gonum's is unbiased
		_, want, relative = reference(t, &covariance, n)
		mean, factor := Moments(rows, weights)
		nearMatrix(t, "the factor of Moments", factor, want, relative)
		for k := range mean {
			near(t, "a mean", mean[k], means[k], relative)
		}
	}
}

func TestFactorKeepsAThinDirection(t *testing.T) {
	const thin = 0x1p-36 // whose square is lost beside 1
	l := Factor([][]float64{{1, 1 + thin}, {1, 1 - thin}})
	near(t, "the thin width", l[1][1], math.Sqrt2*thin, 8*epsilon)
}

func TestNormalizeColumnsIsNormalize(t *testing.T) {
	inf := math.Inf(1)
	rows := append(normals(rand.New(rand.NewPCG(4, 0)), 19, 3), []float64{-inf, -inf, -inf}, []float64{0, -41, -inf}, []float64{inf, 1, 2})
	columns, logs := Table(3, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		for k, v := range row {
			columns[k][i] = v
		}
	}
	NormalizeColumns(logs, columns, make([]float64, len(rows)))
	for i, row := range rows {
		if want := Normalize(row); logs[i] != want {
			near(t, "the log of the sum", logs[i], want, 16*epsilon)
		}
		for k, share := range row {
			near(t, "a share", columns[k][i], share, 4*epsilon*share)
		}
	}
}

func TestAShortColumnNeverReachesAKernel(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("Distances read past a column")
		}
	}()
	Distances(make([]float64, 9), []float64{0}, [][]float64{make([]float64, 8, 9)})
}
