package file

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

var fileSections = []string{
	"$schema", "description", "extends", "variables", "inputs", "outputs", "blocks", "connections", "metrics", "results", "sweep",
}

// reader turns a document's trees into a Spec.
type reader struct {
	document   *Document
	notice     func(string)
	changes    map[string][]*change // by the block's full name
	allChanges []*change
	blockNames []string
	including  []string // the files being read, outermost first
	mistakes   graph.Mistakes
}

// Spec evaluates the document with the changes. Its mistakes are in the result, for [graph.Build] to report.
func (d *Document) Spec(changes Changes) graph.Spec {
	r, vars := d.newReader(changes)
	spec := r.file(d.root, "", vars)
	r.reportUnusedChanges()
	if changes.Notice != nil {
		d.noteGuesses(changes.Notice)
	}
	spec.Mistakes = r.mistakes
	for _, name := range slices.Sorted(maps.Keys(d.Files())) {
		if !d.sealed && !strings.HasPrefix(name, examplePrefix) {
			spec.Files = append(spec.Files, name)
		}
	}
	return *spec
}

// Sweep returns the graph's "sweep" section with its expressions filled in, and its place. It is nil if there is none.
func (d *Document) Sweep(changes Changes) (map[string]any, graph.Place, error) {
	r, vars := d.newReader(changes)
	section := r.expect(d.root.get("sweep"), objectNode, "sweep")
	value, _ := vars.evaluate(section)
	if r.mistakes != nil {
		return nil, graph.Place{}, r.mistakes
	}
	if section == nil {
		return nil, graph.Place{}, nil
	}
	return value.(map[string]any), section.at, nil
}

func (d *Document) newReader(changes Changes) (*reader, *variables) {
	r := &reader{document: d, notice: changes.Notice, including: []string{d.name}}
	vars := r.variables(d.root)
	r.distribute(changes, vars)
	return r, vars
}

func (r *reader) variables(root *node) *variables {
	return newVariables(r.expect(root.get("variables"), objectNode, "variables"), &r.mistakes)
}

// expect returns n if it is of the kind, and otherwise nil, with a mistake unless n is nil too.
func (r *reader) expect(n *node, kind nodeKind, name string) *node {
	if n == nil || n.kind == kind {
		return n
	}
	r.mistakes.Add(n.at, "%q must be %s", name, map[nodeKind]string{listNode: "a list, [ … ]", objectNode: "an object, { … }"}[kind])
	return nil
}

func (r *reader) checkKeys(object *node, known []string, noun string) {
	seen := map[int]bool{}
	for _, m := range object.entries() {
		switch i := spell.Find(m.key, known); {
		case i < 0:
			r.mistakes.Add(m.at, "no %s %q%s", noun, m.key, spell.Hint(m.key, known))
		case seen[i]:
			r.mistakes.Add(m.at, "%q is repeated in another letter case; keep one", m.key)
		default:
			seen[i] = true
		}
	}
}

func (r *reader) file(root *node, prefix string, vars *variables) *graph.Spec {
	r.checkKeys(root, fileSections, "section")
	spec := r.body(root, prefix, vars)
	spec.Description, _ = root.get("description").literal().(string)
	spec.Results = r.references(root.get("results"), "results", vars)
	vars.checkAll()
	return spec
}

// body reads the sections that files and loops have in common.
func (r *reader) body(object *node, prefix string, vars *variables) *graph.Spec {
	spec := &graph.Spec{At: object.at}
	for _, input := range r.references(object.get("inputs"), "inputs", vars) {
		spec.Inputs = append(spec.Inputs, input.Name)
	}
	for _, output := range r.references(object.get("outputs"), "outputs", vars) {
		spec.Outputs = append(spec.Outputs, output.Name)
	}
	for _, m := range r.expect(object.get("blocks"), objectNode, "blocks").entries() {
		if len(r.blockNames) > graph.MaxBlocks {
			r.mistakes.Add(graph.Place{File: r.document.name}, "more than %d blocks, with those of subgraphs", graph.MaxBlocks)
			return spec
		}
		spec.Blocks = append(spec.Blocks, r.block(m, prefix, vars))
	}
	for _, chain := range r.references(object.get("connections"), "connections", vars) {
		spec.Connections = append(spec.Connections, graph.Connection{Chain: chain.Name, At: chain.At})
	}
	for _, m := range r.expect(object.get("metrics"), objectNode, "metrics").entries() {
		if from, ok := r.text(m.value, m.key, vars); ok {
			spec.Exports = append(spec.Exports, graph.ExportSpec{Name: m.key, From: graph.Reference{Name: from, At: m.value.at}})
		}
	}
	return spec
}

// references reads a list of texts with their places.
func (r *reader) references(list *node, name string, vars *variables) (refs []graph.Reference) {
	if list = r.expect(list, listNode, name); list == nil {
		return nil
	}
	for _, item := range list.items {
		if text, ok := r.text(item, "each entry of "+name, vars); ok {
			refs = append(refs, graph.Reference{Name: text, At: item.at})
		}
	}
	return refs
}

func (r *reader) text(n *node, name string, vars *variables) (string, bool) {
	value, ok := vars.evaluate(n)
	if !ok {
		return "", false
	}
	text, err := units.Text(value)
	if err != nil {
		r.mistakes.Add(n.at, "%s %v", name, err)
	}
	return norm.NFC.String(text), err == nil // as keys are, so that an accent matches however it was typed
}
