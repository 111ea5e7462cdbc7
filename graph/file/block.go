package file

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

// field is one key of a block: as written in the file, or as changed from outside.
type field struct {
	key     string
	at      graph.Place
	written *node
	changed *change
}

func (f field) evaluate(vars *variables) (any, bool) {
	if f.changed != nil {
		return f.changed.value, true
	}
	return vars.evaluate(f.written)
}

// blockReader reads one block.
type blockReader struct {
	*reader
	spec     graph.BlockSpec
	fullName string
	object   *node
	vars     *variables
	fields   []field // those not yet taken
	swapped  bool
}

func (r *reader) block(m member, prefix string, vars *variables) graph.BlockSpec {
	b := &blockReader{reader: r, fullName: prefix + m.key, object: m.value, vars: vars}
	b.spec = graph.BlockSpec{Name: m.key, At: m.at, Params: map[string]any{}, ParamAt: map[string]graph.Place{}}
	r.blockNames = append(r.blockNames, b.fullName)
	if m.value.kind != objectNode {
		r.mistakes.Add(m.value.at, "%s: a block is an object with a \"type\"", b.fullName)
		b.spec.Broken = true
		return b.spec
	}
	b.gatherFields()
	b.take("description")
	if !b.enabled() {
		b.spec.Off = true
		for _, c := range r.allChanges { // a change to what is switched off is no mistake
			c.used = c.used || strings.HasPrefix(c.block, b.fullName+"/")
		}
		return b.spec
	}
	switch typeField, ok := b.readType(); {
	case !ok:
		b.spec.Broken = true
	case strings.EqualFold(b.spec.Type, "loop"):
		b.loop()
	case strings.HasSuffix(strings.ToLower(b.spec.Type), ".json"):
		b.subgraph(typeField)
	default:
		if t := graph.Lookup(b.spec.Type); t != nil {
			b.dropUnshared(paramNames(t))
		}
		b.params()
	}
	return b.spec
}

func paramNames(t *graph.Type) (list []string) {
	for _, p := range t.Params {
		list = append(list, p.Name)
	}
	return list
}

func (b *blockReader) gatherFields() {
	for _, m := range b.object.members {
		b.fields = append(b.fields, field{key: m.key, at: m.at, written: m.value})
	}
	for _, c := range b.changes[b.fullName] {
		c.used = true
		b.take(c.param)
		b.fields = append(b.fields, field{key: c.param, at: c.at, changed: c})
	}
}

// take removes the field of that name in any letter case.
func (b *blockReader) take(key string) (field, bool) {
	i := slices.IndexFunc(b.fields, func(f field) bool { return strings.EqualFold(f.key, key) })
	if i < 0 {
		return field{}, false
	}
	f := b.fields[i]
	b.fields = slices.Delete(b.fields, i, i+1)
	return f, true
}

func (b *blockReader) enabled() bool {
	f, _ := b.take("when")
	value, ok := f.evaluate(b.vars)
	if !ok || value == nil {
		return true
	}
	on, err := units.Flag(value)
	if err != nil {
		b.mistakes.Add(f.at, "%s: when %v", b.fullName, err)
	}
	return on || err != nil
}

func (b *blockReader) readType() (field, bool) {
	f, _ := b.take("type")
	value, ok := f.evaluate(b.vars)
	if !ok {
		return f, false
	}
	text, err := units.Text(value)
	if err != nil {
		b.mistakes.Add(b.spec.At, "%s: needs a \"type\", as text; `flowrun blocks` lists them", b.fullName)
		return f, false
	}
	b.spec.Type, b.spec.ParamAt["type"], b.swapped = strings.TrimSpace(text), f.at, f.changed != nil
	return f, true
}

// dropUnshared removes, after a swap, what the file gave the old type and the new one lacks.
func (b *blockReader) dropUnshared(known []string) {
	if !b.swapped {
		return
	}
	var dropped []string
	b.fields = slices.DeleteFunc(b.fields, func(f field) bool {
		unshared := f.changed == nil && spell.Find(f.key, known) < 0
		if unshared {
			dropped = append(dropped, f.key)
		}
		return unshared
	})
	if dropped != nil && b.notice != nil {
		b.notice(fmt.Sprintf("%s: dropped %s, which %s does not have", b.fullName, strings.Join(dropped, ", "), b.spec.Type))
	}
}

func (b *blockReader) params() {
	for _, f := range b.fields {
		value, ok := f.evaluate(b.vars)
		if !ok {
			value, b.spec.Broken = nil, true
		}
		b.spec.Params[f.key], b.spec.ParamAt[f.key] = value, f.at
	}
}

// subgraph reads the file that the type names. The block's parameters set that file's variables.
func (b *blockReader) subgraph(typeField field) {
	from := typeField.at.File
	if typeField.changed != nil {
		from = ""
	}
	name := b.document.locate(b.spec.Type, from)
	root, err := b.document.load(name)
	switch {
	case slices.Contains(b.including, name):
		err = fmt.Errorf("includes itself: %s -> %s", strings.Join(b.including, " -> "), name)
	case len(b.including) > maxSubgraphDepth:
		err = fmt.Errorf("subgraphs are nested more than %d deep", maxSubgraphDepth)
	}
	if err != nil {
		for _, m := range asMistakes(fmt.Errorf("%s: %s: %w", b.fullName, name, err), typeField.at) {
			b.mistakes.Add(m.At, "%s", m.Message)
		}
		b.spec.Broken = true
		return
	}
	inner := b.variables(root)
	b.dropUnshared(inner.names)
	for _, f := range b.fields {
		if value, ok := f.evaluate(b.vars); !inner.set(f.key, value, ok) {
			b.mistakes.Add(f.at, "%s: %s has no variable %q%s", b.fullName, b.spec.Type, f.key, spell.Hint(f.key, inner.names))
		}
	}
	b.including = append(b.including, name)
	b.spec.Body = b.file(root, b.fullName+"/", inner)
	b.including = b.including[:len(b.including)-1]
}
