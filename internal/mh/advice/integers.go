package advice

// constants speaks of integers that kept one value, where the search cannot vouch for that.
func (r Run) constants(l *list) {
	var axes []int
	for _, k := range r.Space.Integers() {
		if r.Draws > 0 && r.Summary[k].SD == 0 && r.Untried(k, r.Summary[k].Q50) {
			axes = append(axes, k)
		}
	}
	why := "no other value had a density at any point that was tried. If the support of the real parameters moves with it, give them " +
		"bounds that span every case, or give --init particles in each. If no other is possible, make its bounds equal."
	if !r.Adapt {
		why = "with --warmup 0 there is no search for others. Leave --warmup out."
	}
	l.add(axes != nil, "missing-modes", "all draws have one value of %s, and they may be stuck there: %s", r.names(axes), why)
}
