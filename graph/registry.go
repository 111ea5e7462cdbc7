package graph

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// Type is a registered kind of block, as its declaration describes it.
type Type struct {
	Name    string
	Summary string // one sentence
	Details string // what follows the summary's line, if anything
	Package string // import path of the declaration
	Inputs  []PortInfo
	Outputs []PortInfo
	Params  []Param
	Metrics []MetricInfo

	variants []*variant
}

// PortInfo describes a declared port.
type PortInfo struct {
	Name, Doc string
	Items     []string // the item type in each variant: "complex", "float", "bit", …
	Framed    bool     // a FrameIn or FrameOut
	Optional  bool
}

// MetricInfo describes a declared metric.
type MetricInfo struct {
	Name, Doc, Unit string
	Kind            MetricKind
}

var registry = struct {
	sync.RWMutex
	types map[string]*Type
}{types: map[string]*Type{}}

// Register makes a block type known to graphs. Call it from init; it panics on a bad declaration.
// The first line of doc is the summary. Several prototypes are variants of one generic
// block, the most general first; a graph gets the first whose item types fit.
//
// A field's name in graphs is its Go name in snake case. Field tags:
//
//	name     another name
//	doc      a short description
//	unit     of a parameter or metric: "Hz", "dB", "samples", …
//	default  of a parameter, as text; a pointer without one stays nil unless given
//	min, max the range of a number, or of each number in a list
//	choices  the values allowed, separated by commas
//	example  a value for help and tests, where the default will not do
//	is       for a parameter: required, secret (never shown);
//	         for an input: optional, anyrate (may differ from the other inputs),
//	         tagged (its tags are carried too, not only the first input's)
//	writes   for an output: keys of the tags that it writes, which are then not carried
//
// Parameters may be booleans, numbers, complex numbers, strings, and lists or
// structs of them. The fields of an embedded struct count as the block's own.
func Register(name, doc string, prototypes ...Block) {
	t := describe(name, doc, prototypes...)
	registry.Lock()
	defer registry.Unlock()
	if name != strings.ToLower(name) || name == loopType.Name || registry.types[name] != nil {
		panic(fmt.Sprintf("block type %q is taken, or not in lower case", name))
	}
	registry.types[name] = t
}

// Lookup returns the type of that name in any letter case, or nil.
func Lookup(name string) *Type {
	registry.RLock()
	defer registry.RUnlock()
	return registry.types[strings.ToLower(name)]
}

// Types returns all registered types, by name.
func Types() []*Type {
	registry.RLock()
	defer registry.RUnlock()
	return slices.SortedFunc(maps.Values(registry.types), func(a, b *Type) int { return strings.Compare(a.Name, b.Name) })
}

func describe(name, doc string, prototypes ...Block) *Type {
	t := &Type{Name: name}
	t.Summary, t.Details, _ = strings.Cut(strings.TrimSpace(doc), "\n")
	t.Details = strings.TrimSpace(t.Details)
	for _, prototype := range prototypes {
		t.variants = append(t.variants, declare(reflect.ValueOf(prototype)))
	}
	first := t.variants[0]
	t.Package, t.Params = first.prototype.Type().PkgPath(), first.params
	for i, port := range first.inputs {
		t.Inputs = append(t.Inputs, port.info(t.variants, func(v *variant) portDecl { return v.inputs[i] }))
	}
	for i, port := range first.outputs {
		t.Outputs = append(t.Outputs, port.info(t.variants, func(v *variant) portDecl { return v.outputs[i] }))
	}
	for _, m := range first.metrics {
		t.Metrics = append(t.Metrics, m.MetricInfo)
	}
	return t
}

// Example returns parameters that make a working block: those with an example tag.
func (t *Type) Example() map[string]any {
	params := map[string]any{}
	for _, p := range t.Params {
		if p.Example != "" {
			params[p.Name] = p.Example
		}
	}
	return params
}

// Alternatives are the other types that have all of t's required inputs and its
// first output, with the same names and items, and so can be swapped in. One
// input and one output fit nearly anything, so then only t's own family counts.
func (t *Type) Alternatives() []*Type {
	covers := func(have, need []PortInfo) bool {
		return !slices.ContainsFunc(need, func(n PortInfo) bool {
			return !n.Optional && !slices.ContainsFunc(have, func(h PortInfo) bool {
				return h.Name == n.Name && h.Framed == n.Framed && slices.Contains(h.Items, n.Items[0])
			})
		})
	}
	return slices.DeleteFunc(Types(), func(other *Type) bool {
		distinct := len(t.Inputs) != 1 || len(t.Outputs) > 1 && covers(other.Outputs, t.Outputs)
		unrelated := other.Package != t.Package && !distinct
		return other == t || unrelated || !covers(other.Inputs, t.Inputs) || !covers(t.Inputs, other.Inputs) ||
			(len(t.Outputs) == 0) != (len(other.Outputs) == 0) || !covers(other.Outputs, t.Outputs[:min(1, len(t.Outputs))])
	})
}

func names[T any](list []T, name func(T) string) []string {
	all := make([]string, len(list))
	for i, item := range list {
		all[i] = name(item)
	}
	return all
}
