package export

import (
	"context"
	"fmt"
	"math"
	"path"
)

const posterior, sampleStats = "posterior", "sample_stats"

// writeZarr writes the tree that ArviZ reads. Its arrays go by chain and then
// draw, the other way round from the run's, so it is transposed tile by tile.
func (r *Run) writeZarr(ctx context.Context, root string) error {
	rec := r.Record
	particles, dim := rec.Settings.Particles, len(r.names)
	t := tile{chains: evenly(particles, r.blockSize/dim)}
	t.draws = evenly(rec.Draws, r.blockSize/dim/t.chains)

	s := &store{root: root, metadata: object{}}
	vars, logProb := r.describe(s, t)
	size := t.chains * t.draws
	x, lp, chunk := make([]float64, size*dim), make([]float64, size), make([]float64, size*dim)
	for draw := 0; draw < rec.Draws; draw += t.draws {
		for chain := 0; chain < particles && s.err == nil; chain += t.chains {
			if err := ctx.Err(); err != nil {
				return err
			}
			used := tile{min(t.chains, particles-chain), min(t.draws, rec.Draws-draw)}
			for m := range used.draws {
				row := int64(draw+m)*int64(particles) + int64(chain)
				if err := r.read(x[m*t.chains*dim:], lp[m*t.chains:][:used.chains], row); err != nil {
					return err
				}
			}
			key := fmt.Sprintf("/%d.%d", chain/t.chains, draw/t.draws)
			s.chunk(logProb.path+key, t.transpose(chunk, lp, logProb, used))
			for _, v := range vars {
				name := v.path + key
				if v.labels != nil {
					name += ".0"
				}
				s.chunk(name, t.transpose(chunk, x, v, used))
			}
		}
	}
	return s.finish()
}

// tile is the extent of a chunk.
type tile struct{ chains, draws int }

// transpose returns, in dst, v's columns of src by chain. All but the used part is NaN.
func (t tile) transpose(dst, src []float64, v variable, used tile) []float64 {
	width := len(src) / (t.chains * t.draws)
	dst = dst[:0]
	for c := range t.chains {
		for m := range t.draws {
			for _, value := range src[(m*t.chains+c)*width+v.first:][:v.size] {
				if c >= used.chains || m >= used.draws {
					value = math.NaN()
				}
				dst = append(dst, value)
			}
		}
	}
	return dst
}

// describe writes all of the store but the chunks of the variables that it returns.
func (r *Run) describe(s *store, t tile) (vars []variable, logProb variable) {
	rec := r.Record
	attributes := object{
		"inference_library": "cenlmc", "inference_library_version": rec.Versions["cenlmc"],
		"method": rec.Settings.Method, "seed": rec.Settings.Seed, "status": rec.Status, "sampling_time": rec.Seconds,
	}
	s.group("", attributes)
	for _, group := range []string{posterior, sampleStats} {
		s.group(group, attributes)
		s.coordinate(group, "chain", 0, rec.Settings.Particles)
		s.coordinate(group, "draw", 0, rec.Draws)
	}
	array := func(v variable) {
		dimensions, shape, chunks := []string{"chain", "draw"}, []int{rec.Settings.Particles, rec.Draws}, []int{t.chains, t.draws}
		if v.labels != nil { // with which ArviZ prints the run's own names
			dimensions = append(dimensions, s.labels(posterior, path.Base(v.path)+"_dim_0", v.labels))
			shape, chunks = append(shape, v.size), append(chunks, v.size)
		}
		s.array(v.path, "<f8", "NaN", shape, chunks, object{"_ARRAY_DIMENSIONS": dimensions, "long_name": v.name})
	}
	vars = variables(r.names)
	for _, changed := range []bool{false, true} { // a name that has to change must not take another's
		for i, v := range vars {
			if name := folderName(v.name); changed == (name != v.name || name == "chain" || name == "draw") {
				vars[i].path = s.folder(posterior, name)
			}
		}
	}
	for _, v := range vars {
		if array(v); path.Base(v.path) != v.name {
			r.Notes = append(r.Notes, fmt.Sprintf("%q cannot be a variable's name, so it is exported as %q", v.name, path.Base(v.path)))
		}
	}
	logProb = variable{name: "log density", size: 1, path: s.folder(sampleStats, "lp")}
	array(logProb)
	return vars, logProb
}
