package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/run/figure"
	"github.com/cenlmc/cenlmc/internal/run/runfolder"
)

// maxValues bounds how much of the draws is read.
const maxValues = 1 << 22

// choose returns up to most parameters, in order. Scalars come before the
// elements of vectors, which would crowd them out.
func choose(names []string, most int) []int {
	var scalars, elements []int
	for k, name := range names {
		if strings.HasSuffix(name, "]") {
			elements = append(elements, k)
		} else {
			scalars = append(scalars, k)
		}
	}
	return slices.Sorted(slices.Values(append(scalars, elements...)[:min(most, len(names))]))
}

// distribution shows the draws or, before there are any, the last snapshot.
func (r *run) distribution() ([]section, error) {
	file := runfolder.DrawsFile
	if r.Draws == 0 {
		file = runfolder.SnapshotsFile
	}
	array, err := runfolder.OpenArray(r.dir, file, r.Record)
	if err != nil {
		return nil, err
	}
	defer array.Close()
	first, rows := int64(0), int64(array.Shape[0])*int64(array.Shape[1])
	if r.Draws == 0 {
		first, rows = rows-int64(array.Shape[1]), int64(array.Shape[1])
	}
	columns, err := readColumns(array, first, rows, r.plotted)
	if err != nil {
		return nil, err
	}

	count := len(columns[r.plotted[0]])
	source := fmt.Sprintf("All %s points.", figure.Count(count))
	if r.Draws == 0 {
		source = fmt.Sprintf("No draw has been kept yet, so these are %s at update %s.",
			plural(count, "particle"), figure.Count(runfolder.SnapshotUpdate(array.Shape[0]-1)))
	} else if int64(count) < rows {
		source = fmt.Sprintf("%s of the %s points, taken evenly.", figure.Count(count), figure.Count(rows))
	}
	sections := []section{r.corner(columns, source)}
	if len(r.Names) > maxCorner {
		var f figure.Figure
		for _, k := range r.plotted {
			f.Panels = append(f.Panels, figure.Histogram(r.Names[k], columns[k], binsFor(columns[k], 40)))
		}
		sections = append(sections, section{"Each parameter", r.shown(len(r.plotted)), f.SmallHTML()})
	}
	return sections, nil
}

func (r *run) corner(columns map[int][]float64, source string) section {
	chosen := choose(r.Names, maxCorner)
	var names []string
	var values [][]float64
	var bins []figure.Bins
	for _, k := range chosen {
		names, values = append(names, r.Names[k]), append(values, columns[k])
		bins = append(bins, binsFor(columns[k], 70-3*len(chosen)))
	}
	text := source + " Points beyond a panel's axes are counted in its corner. " + r.shown(len(chosen))
	return section{"Distribution", text, figure.Corner(names, values, bins)}
}

// shown says that only some parameters are drawn, if that is so.
func (r *run) shown(count int) string {
	if count == len(r.Names) {
		return ""
	}
	return fmt.Sprintf("%d of the %s parameters are shown.", count, figure.Count(len(r.Names)))
}

// binsFor takes as many bins as x can fill, up to most.
func binsFor(x []float64, most int) figure.Bins {
	finite := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	return figure.BinsFor(finite, max(10, min(int(2*math.Cbrt(float64(len(x)))), most)))
}

// readColumns returns the wanted columns of some rows of an array: of all, or of
// evenly spaced blocks if they are too many.
func readColumns(array *runfolder.Array, first, rows int64, wanted []int) (map[int][]float64, error) {
	dim := int64(array.Shape[2])
	blocks, length := int64(1), rows
	if rows*dim > maxValues {
		blocks = min(1000, max(maxValues/dim, 1))
		length = max(maxValues/dim/blocks, 1)
	}
	columns, block := map[int][]float64{}, make([]float64, length*dim)
	for b := range blocks {
		if err := array.ReadAt(block, (first+b*rows/blocks)*dim); err != nil {
			return nil, err
		}
		for _, k := range wanted {
			column := columns[k]
			for i := range length {
				column = append(column, block[i*dim+int64(k)])
			}
			columns[k] = column
		}
	}
	return columns, nil
}
