package advice

import (
	"fmt"
	"slices"
)

// shelves speaks of tails that the draws leave out.
func (r Run) shelves(l *list) {
	var endless, wide, necks []int
	for _, s := range r.Shelves {
		switch {
		case s.Endless:
			endless = append(endless, s.Axis)
		case s.SD > 0 && s.Axis < len(r.Summary) && r.Summary[s.Axis].SD > s.SD: // the particles have found it
		case s.Neck:
			necks = append(necks, s.Axis)
		default:
			wide = append(wide, s.Axis)
		}
	}
	names := func(axes []int) string { return r.names(slices.Compact(slices.Sorted(slices.Values(axes)))) }
	l.add(endless != nil, "improper", "far from its peak the density levels off in %s, at a low level, and does not fall again. So the "+
		"posterior seems to be improper, and the draws are of that peak alone. %s", names(endless), r.properCure(endless))
	l.add(wide != nil, "missing-modes", "far from its peak the density levels off in %s, and the draws leave that shelf out. It is low, "+
		"but so wide that it would change the means or the sds. Narrow the prior, or add bounds.", names(wide))
	l.add(necks != nil, "funnel", "the density rises into a funnel along %[1]s, and the draws miss its neck, which biases %[1]s and what it scales. "+
		"Write the model in non-centred form: in place of x ~ normal(mu, %[1]s), sample z ~ normal(0, 1) and use mu + %[1]s*z.", names(necks))
}

// properCure says what ends the tails of these coordinates. A neck is followed for only five
// decades, so its scale may well have a proper prior already.
func (r Run) properCure(axes []int) string {
	const plain = "Add a proper prior or bounds."
	for _, s := range r.Shelves {
		if s.Neck && s.Endless && slices.Contains(axes, s.Axis) {
			cure := fmt.Sprintf("The mass lies in a funnel, where a very vague prior acts like an improper one. Give %s a prior that is "+
				"not spread over many decades, such as a half-normal on the groups' sd.", r.names([]int{s.Axis}))
			if slices.ContainsFunc(axes, func(k int) bool { return k != s.Axis }) {
				return plain + " " + cure
			}
			return cure
		}
	}
	return plain
}
