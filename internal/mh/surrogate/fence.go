package surrogate

import (
	"cmp"
	"math"
	"slices"

	"github.com/cenlmc/cenlmc/internal/base/num"
	"github.com/cenlmc/cenlmc/internal/density/space"
	"github.com/cenlmc/cenlmc/internal/mh/archive"
	"github.com/cenlmc/cenlmc/internal/mh/linalg"
)

// A Patch learns only from points with a moderate f, so nothing in its fit keeps it
// from a false valley elsewhere. A fence does: a penalty far from every knot, and
// another near the posts, which are points where f is known to be very high or infinite.

const (
	maxPosts   = 300
	postHeight = 40 // the penalty at a post
)

// raisePosts makes a post of each of the newest points that are above the ceiling,
// where the Patch is below it.
func (p *Patch) raisePosts(known archive.Points, ceiling float64, s *space.Space) {
	z, work, posts := make([]float64, s.Dim()), make([]float64, p.scratch()), make([][]float64, s.Dim())
	for i, tried := known.Len()-1, 0; i >= 0 && len(posts[0]) < maxPosts && tried < 4*maxPosts; i-- {
		if known.F[i] < ceiling {
			continue
		}
		tried++
		logJacobian := p.Chart.whiten(z, known.At(i), s)
		if f, _, _ := p.at(z, nil, work); f-logJacobian < min(ceiling, known.F[i]-10) {
			for k, v := range z {
				posts[k] = append(posts[k], v)
			}
		}
	}
	if posts[0] != nil {
		p.Posts = posts
	}
}

// fence returns the two penalties at z, and adds their gradients. distances holds the squared
// distances to the knots, and spare has room for those to the posts.
func (p *Patch) fence(z, gradient, distances, spare []float64) (stray, wall float64) {
	pull := func(columns [][]float64, i int, by float64) { // adds by times the gradient of a squared distance
		for k := range gradient {
			gradient[k] += float64(2 * float64(by) * (z[k] - columns[k][i]))
		}
	}
	knot, inside := nearest(distances)
	stray = num.Square(num.Square(num.Square(inside / num.Square(p.Leash))))
	pull(p.Knots, knot, 8*stray/(inside+1e-300))
	if p.Posts == nil {
		return stray, 0
	}
	spare = spare[:len(p.Posts[0])]
	linalg.Distances(spare, z, p.Posts)
	post, outside := nearest(spare)
	// The share of the way from the knot to the post is ½ where a wall is likeliest.
	const from = 0.4
	both := inside + outside + 1e-300
	rise := max(inside/both-from, 0) / (1 - from)
	slope := 2 * postHeight * rise / (1 - from) / both / both
	pull(p.Knots, knot, slope*outside)
	pull(p.Posts, post, -slope*inside)
	return stray, postHeight * num.Square(rise)
}

func nearest(distances []float64) (at int, least float64) {
	at = linalg.Least(distances)
	return at, distances[at]
}

// loosen sets the Leash, and widens the Reach to match. The Leash is longer where
// the process is still sure of f so far out from the outermost knots.
func (f *Fit) loosen() {
	rows := slices.SortedFunc(slices.Values(f.training.rows), func(a, b []float64) int { return cmp.Compare(linalg.Length(b), linalg.Length(a)) })
	rows, f.Leash = rows[:min(len(rows), 9)], 1.5+float64(1.4*math.Sqrt(float64(len(rows[0]))))
	for range 4 {
		far, sure := linalg.Table(len(rows), len(rows[0])), 0
		for i, row := range rows {
			linalg.AddScaled(far[i], 1+f.Leash/(linalg.Length(row)+1e-9), row)
		}
		for _, variance := range f.variances(far) {
			sure += num.OneIf(variance < 1)
		}
		if 2*sure <= len(rows) {
			break
		}
		f.Leash *= 1.5
	}
	f.Reach = linalg.Length(rows[0]) + f.Leash
}
