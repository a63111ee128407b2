package linalg

import (
	"math"

	"github.com/cenlmc/cenlmc/internal/base/num"
)

// Diagonalize brings the symmetric matrix a to diagonal form by Jacobi's
// rotations, and applies each to the rows of along too. If those were the rows of
// the identity, they end as the eigenvectors. An entry that is zero is never
// rotated, so a direction that is exactly separate stays so.
func Diagonalize(a, along [][]float64) {
	const maxSweeps, negligible = 30, 1e-12
	for sweep, rotated := 0, true; rotated && sweep < maxSweeps; sweep++ {
		rotated = false
		for p := range a {
			for q := range p {
				off, pp, qq := a[p][q], a[p][p], a[q][q]
				if !(math.Abs(off) > negligible*math.Sqrt(math.Abs(pp))*math.Sqrt(math.Abs(qq))) {
					continue
				}
				rotated = true
				theta := (qq - pp) / (2 * off)
				t := math.Copysign(1/(math.Abs(theta)+math.Sqrt(num.Square(theta)+1)), theta)
				c := 1 / math.Sqrt(num.Square(t)+1)
				rotate(a[p], a[q], c, t*c)
				rotate(along[p], along[q], c, t*c)
				a[p][p], a[q][q], a[p][q], a[q][p] = pp-float64(t*off), qq+float64(t*off), 0, 0
				for k := range a {
					a[k][p], a[k][q] = a[p][k], a[q][k]
				}
			}
		}
	}
}

func rotate(u, v []float64, c, s float64) {
	for k := range u {
		u[k], v[k] = float64(c*u[k])-float64(s*v[k]), float64(s*u[k])+float64(c*v[k])
	}
}
