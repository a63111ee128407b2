package runfolder

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/cenlmc/cenlmc"
	"github.com/cenlmc/cenlmc/internal/base/inputerr"
)

const stepsHeader = "step,exact,ensemble,failed_r1,failed_mf,failed_neighbors,failed_fit,gradient_ratio,acceptance," +
	"isolated,max_kick,coupled_distance,density_evals,gradient_evals\n"

// stepFields lists the fields of info in the order of stepsHeader.
func stepFields(info *cenlmc.StepInfo) []any {
	return []any{
		&info.Step, &info.Exact, &info.Ensemble, &info.FailedR1, &info.FailedMaxF, &info.FailedNeighbors, &info.FailedFit,
		&info.GradientRatio, &info.Acceptance, &info.Isolated, &info.MaxKick, &info.Distance, &info.DensityEvals, &info.GradientEvals,
	}
}

func writeStep(w io.Writer, info cenlmc.StepInfo) error {
	var line []byte
	for _, field := range stepFields(&info) {
		line = fmt.Appendf(line, "%v,", reflect.ValueOf(field).Elem())
	}
	line[len(line)-1] = '\n'
	_, err := w.Write(line)
	return err
}

// stepsSize returns the size of the header and the first rows of a steps file.
func stepsSize(path string, rows int) (int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	var size int64
	reader := bufio.NewReader(file)
	for row := range rows + 1 {
		line, err := reader.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return 0, fmt.Errorf("%s has %d rows, and should have %d", path, max(row-1, 0), rows)
		} else if err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
		size += int64(len(line))
	}
	return size, nil
}

// ReadSteps yields the rows of steps.csv that rec counts. Kept and ESS are not stored.
func ReadSteps(dir string, rec *Record) iter.Seq2[cenlmc.StepInfo, error] {
	return func(yield func(cenlmc.StepInfo, error) bool) {
		path := filepath.Join(dir, StepsFile)
		file, err := os.Open(path)
		if err != nil {
			yield(cenlmc.StepInfo{}, inputerr.Errorf("%w", err))
			return
		}
		defer file.Close()
		lines := bufio.NewScanner(file)
		lines.Scan() // the header
		for row := range rec.AdaptUpdates + rec.Steps {
			var info cenlmc.StepInfo
			lines.Scan() // a missing row reads as an empty one
			if _, err := fmt.Sscan(strings.ReplaceAll(lines.Text(), ",", " "), stepFields(&info)...); err != nil {
				yield(info, inputerr.Errorf("%s is damaged at row %d: %w", path, row+1, err))
				return
			}
			if info.Adapting = info.Step == 0; !yield(info, nil) {
				return
			}
		}
	}
}
