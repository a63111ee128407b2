package search

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cenlmc/cenlmc/internal/density/space"
)

// everyPair is the dimension up to which every two parameters are tried together.
const everyPair = 12

// mirrors lists the mirrors that are worth a trial: flips of one, two or all
// coordinates, and exchanges of two components of a mixture, alone or with a
// share that becomes its complement.
func mirrors(s *space.Space) (all []Mirror) {
	var signed []int
	for k := range s.Dim() {
		if s.Boxed(k) || !s.Logarithmic(k) {
			for _, j := range signed {
				if s.Dim() <= everyPair && !s.Boxed(j) && !s.Boxed(k) {
					all = append(all, Mirror{Flips: []int{j, k}})
				}
			}
			all, signed = append(all, Mirror{Flips: []int{k}}), append(signed, k)
		}
	}
	if len(signed) > 2 {
		all = append(all, Mirror{Flips: signed})
	}
	seen := map[string]bool{}
	for _, swaps := range slices.Concat(namedSwaps(s.Names()), placedSwaps(s.Dim())) {
		key := fmt.Sprint(swaps)
		if seen[key] || slices.ContainsFunc(swaps, func(pair [2]int) bool { return !s.Exchangeable(pair[0], pair[1]) }) {
			continue
		}
		all, seen[key] = append(all, Mirror{Swaps: swaps}), true
		for _, k := range signed {
			swapped := slices.ContainsFunc(swaps, func(pair [2]int) bool { return pair[0] == k || pair[1] == k })
			if lower, upper := s.Bounds(k); lower == 0 && upper == 1 && !swapped {
				all = append(all, Mirror{swaps, []int{k}})
			}
		}
	}
	return all[:min(len(all), 2000)]
}

// namedSwaps exchanges two labels in all the names that have both, as in mu[1] and
// mu[2], t1 and t2, or rate_fast and rate_slow.
func namedSwaps(names []string) (all [][][2]int) {
	var labels, stems []string
	for _, name := range names {
		cut := max(strings.LastIndexAny(name, "[_"), 0)
		if plain := strings.TrimRight(name, "0123456789"); plain != name {
			cut = len(plain)
		}
		stems, labels = append(stems, name[:cut]), append(labels, name[cut:])
	}
	var order [][2]string
	swaps := map[[2]string][][2]int{}
	for j := range names {
		for k := j + 1; k < len(names); k++ {
			if pair := [2]string{labels[j], labels[k]}; stems[j] == stems[k] && stems[j] != "" {
				if swaps[pair] == nil {
					order = append(order, pair)
				}
				if swaps[pair] = append(swaps[pair], [2]int{j, k}); len(names) > everyPair {
					break
				}
			}
		}
	}
	for _, pair := range order {
		all = append(all, swaps[pair])
	}
	return all
}

// placedSwaps exchanges two neighbouring components whatever their names, where
// the parameters are listed component by component, or kind by kind.
func placedSwaps(dim int) (all [][][2]int) {
	const most = 6 // parameters of a component, and components
	run := func(first, count, stride, shift int) {
		if first+(count-1)*stride+shift < dim {
			var swaps [][2]int
			for n := range count {
				swaps = append(swaps, [2]int{first + n*stride, first + n*stride + shift})
			}
			all = append(all, swaps)
		}
	}
	for count := 1; count <= most; count++ {
		for first := range dim {
			run(first, count, 1, count)
			for components := 2; count > 1 && components <= most; components++ {
				run(first, count, components, 1)
			}
		}
	}
	return all
}
