package umbridge

import (
	"fmt"
	"slices"

	"github.com/cenlmc/cenlmc/internal/model/remote"
)

// nameOutputs checks that the first number of the outputs can be a log density,
// and names the others. given has a name for each further output, or for each
// further number. If it is nil they get default names, and if it is empty they are
// not kept.
func (m *Model) nameOutputs(given []string) error {
	sizes, further := m.outputSizes, -1
	for _, size := range sizes {
		further += min(size, remote.MaxReply)
	}
	about := fmt.Sprintf("the model %q has outputs of sizes %.100s", m.header.Name, fmt.Sprint(sizes))
	oneEach := len(given) > 0 && len(given) == further
	switch {
	case len(sizes) == 0 || slices.Min(sizes) < 0 || sizes[0] == 0 || sizes[0] > 1 && !oneEach:
		return fmt.Errorf("%s, and a log density is a first output of size 1; is it a forward model?", about)
	case given != nil && len(given) == 0:
		return nil
	case further > remote.MaxDerived:
		return fmt.Errorf("%s, and the limit is %d derived values; write derived = [] to keep the log density alone", about, remote.MaxDerived)
	case oneEach && !slices.Contains(sizes, 0):
		m.derived = given
		return nil
	case given != nil && len(given) != len(sizes)-1:
		return fmt.Errorf("%s, so derived needs %d names, one for each output after the log density, and it has %d", about, len(sizes)-1, len(given))
	}
	for k, size := range sizes[1:] {
		name := fmt.Sprint("output", k+2)
		if given != nil {
			name = given[k]
		}
		for i := range size {
			if m.derived = append(m.derived, name); size > 1 {
				m.derived[len(m.derived)-1] = fmt.Sprintf("%s[%d]", name, i+1)
			}
		}
	}
	if given == nil && further > 0 {
		m.client.notices.Once("%s. The first is taken as the log density, and the others are kept as derived values; "+
			`name them in the model file, as in derived = ["flux"], or drop them with derived = []`, about)
	}
	return nil
}

// DerivedNames names the numbers that follow the log density, if they are kept.
func (m *Model) DerivedNames() []string { return m.derived }

// checkOutputs refuses a reply whose outputs are not of the sizes that the server announced.
func (m *Model) checkOutputs(outputs [][]number) error {
	if slices.EqualFunc(outputs, m.outputSizes, func(output []number, size int) bool { return len(output) == size }) {
		return nil
	}
	sizes := make([]int, len(outputs))
	for k, output := range outputs {
		sizes[k] = len(output)
	}
	wanted := "one number"
	if !slices.Equal(m.outputSizes, []int{1}) {
		wanted = fmt.Sprintf("%.100s", fmt.Sprint(m.outputSizes))
	}
	return fmt.Errorf("answered with outputs of sizes %.100s in place of %s", fmt.Sprint(sizes), wanted)
}
