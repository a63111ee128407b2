package formula

import (
	"context"
	"fmt"
	"slices"
)

// derivation is the formula of a derived value.
type derivation struct {
	name string
	*source
}

// Derive adds a value to be computed from each draw. Its formula may use what logp
// may, and other derived values, which never hide a name that logp uses.
func (f *Formula) Derive(name, text string) error {
	if err := CheckName(name); err != nil {
		return fmt.Errorf("derived: %w", err)
	}
	if f.size += len(text); f.size > MaxBytes {
		return errTooLong
	}
	s, err := parse("derived."+name, text)
	if err == nil {
		f.derived = append(f.derived, derivation{name, s})
	}
	return err
}

// derivedInputs lists the names that derived values take from elsewhere.
func (f *Formula) derivedInputs() (names []string) {
	offered := make(map[string]bool)
	for _, d := range f.derived {
		offered[d.name] = !d.usesOwnName()
	}
	for _, d := range f.derived {
		names = append(names, d.names...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return offered[name] })
}

// usesOwnName holds for theta = "theta", which reports a definition or data.
func (d derivation) usesOwnName() bool { return slices.Contains(d.names, d.name) }

// Derived computes the derived values, and is a target.Transformer. The zero value has none.
type Derived struct {
	names   []string
	program *Program
}

// derive is called after logp is translated.
func (t *translator) derive(all []derivation, parameters []Parameter, dim int) (derived Derived, err error) {
	defer catch(&err)
	for _, d := range all {
		if slices.ContainsFunc(parameters, func(p Parameter) bool { return p.Name == d.name }) {
			return derived, d.errorAt(0, "%q is a parameter; give the derived value another name", d.name)
		}
		if t.globals[d.name] == nil && !d.usesOwnName() {
			t.definitions[d.name] = d.source
		}
	}
	var parts []*node
	for _, d := range all {
		parts = append(parts, t.vector(&scope{source: d.source}, d.tree))
	}
	for i, part := range parts {
		if len(derived.names)+part.size > MaxElements {
			return derived, all[i].errorAt(0, "this takes the number of derived values past the limit of %d; keep a part, as in v[1:10]", MaxElements)
		}
		value := Parameter{Name: all[i].name}
		if !part.scalar() {
			value.Size, value.Labels = part.size, t.labelsOf(part)
		}
		derived.names = append(derived.names, value.Names()...)
	}
	if len(parts) > 0 {
		derived.program = newProgram(t.concat(parts), dim)
	}
	return derived, nil
}

// TransformedNames names the values, those of a vector y as y[1], y[2], … or by its labels.
func (d *Derived) TransformedNames() []string { return d.names }

// TransformBatch stores in each row of dst the values at that row of xs.
func (d *Derived) TransformBatch(_ context.Context, dst, xs []float64) error {
	p := d.program
	if p == nil {
		return nil
	}
	m := p.machines.Get().(*machine)
	defer p.machines.Put(m)
	for x := range slices.Chunk(xs, p.dim) {
		m.forward(x)
		dst = dst[copy(dst, m.values[m.result:][:len(d.names)]):]
	}
	return nil
}
