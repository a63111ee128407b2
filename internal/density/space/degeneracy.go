package space

import (
	"fmt"
	"math"

	"github.com/cenlmc/cenlmc/internal/base/portable"
)

// Degeneracy names the first parameter in which the points us have no spread of
// their own, or returns "". It looks at the first 4,096 points and 100 parameters.
func (s *Space) Degeneracy(us []float64) string {
	dim := s.Dim()
	n := len(us) / dim
	if n < 2 {
		return ""
	}
	n = min(n, 4096)
	// Gram–Schmidt on the columns, each taken from its first entry.
	var basis [][]float64
	for k := range min(dim, 100, n-1) {
		column := make([]float64, n)
		for i := range column {
			column[i] = us[i*dim+k] - us[k]
		}
		if !normalize(column, 0) {
			return fmt.Sprintf("all particles have the same %s", s.names[k])
		}
		for _, b := range basis {
			along := portable.Dot(b, column)
			for i := range column {
				column[i] -= float64(along * b[i])
			}
		}
		if !normalize(column, 1e-10) {
			return fmt.Sprintf("the particles lie on a line or plane, where %s follows from the parameters before it", s.names[k])
		}
		basis = append(basis, column)
	}
	return ""
}

// normalize scales v to unit length, if some entry is larger than floor.
func normalize(v []float64, floor float64) bool {
	largest := 0.0
	for _, x := range v {
		largest = max(largest, math.Abs(x))
	}
	if largest <= floor {
		return false
	}
	for i := range v {
		v[i] /= largest
	}
	length := math.Sqrt(portable.Dot(v, v))
	for i := range v {
		v[i] /= length
	}
	return true
}
