// Package reference describes the registered blocks from their declarations: for
// the terminal, as the manual's reference page, and as a JSON Schema.
package reference

//go:generate go test -run TestTheReferencePageIsCurrent -update

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/graph"
)

// Types are the registered types and the loop, by name.
func Types() []*graph.Type {
	types := append(graph.Types(), graph.LoopType())
	slices.SortFunc(types, func(a, b *graph.Type) int { return strings.Compare(a.Name, b.Name) })
	return types
}

// Names are the names of [Types].
func Names() []string { return namesOf(Types()) }

func namesOf(types []*graph.Type) (names []string) {
	for _, t := range types {
		names = append(names, t.Name)
	}
	return names
}

// Family is the types that one package declares.
type Family struct {
	Name  string
	Types []*graph.Type
}

// Families groups the types: sources first, sinks last, and the rest by name.
func Families() (families []Family) {
	byName := map[string][]*graph.Type{}
	for _, t := range Types() {
		byName[familyOf(t)] = append(byName[familyOf(t)], t)
	}
	rank := map[string]int{"sources": -3, "basic": -2, "framing": -1, "sinks": 1}
	for _, name := range slices.SortedFunc(maps.Keys(byName), func(a, b string) int {
		return cmp.Or(rank[a]-rank[b], strings.Compare(a, b))
	}) {
		families = append(families, Family{name, byName[name]})
	}
	return families
}

func familyOf(t *graph.Type) string {
	if t == graph.LoopType() {
		return "framing"
	}
	return path.Base(t.Package)
}

// entry is what is said of one type, whatever the medium.
type entry struct {
	details      string
	tables       []summary.Table // the first header cell names the table
	example      string
	alternatives []string
}

func describe(t *graph.Type) entry {
	e := entry{details: t.Details, example: example(t)}
	params := t.Params
	if t == graph.LoopType() {
		e.details, e.example, params = loopDetails, loopExample, slices.Concat(loopMembers, params)
	} else if len(t.Inputs)+len(t.Outputs) > 0 {
		e.alternatives = namesOf(t.Alternatives())
	}
	add := func(rows [][]string, header ...string) {
		if rows != nil {
			e.tables = append(e.tables, summary.Table{Header: header, Rows: rows, TextColumns: len(header)})
		}
	}
	add(portRows(t.Inputs), "Input", "Items", "Meaning")
	add(portRows(t.Outputs), "Output", "Items", "Meaning")
	add(paramRows("", params), "Parameter", "Type", "Default", "Meaning")
	var metrics [][]string
	for _, m := range t.Metrics {
		metrics = append(metrics, []string{m.Name, cmp.Or(m.Unit, string(m.Kind)), m.Doc})
	}
	add(metrics, "Metric", "Unit", "Meaning")
	return e
}

func portRows(ports []graph.PortInfo) (rows [][]string) {
	for _, p := range ports {
		items := strings.Join(p.Items, ", ")
		if p.Framed {
			items = "frames of " + items
		}
		meaning := p.Doc
		if p.Optional {
			meaning = join("; ", "optional", p.Doc)
		}
		rows = append(rows, []string{p.Name, items, meaning})
	}
	return rows
}

func paramRows(prefix string, params []graph.Param) (rows [][]string) {
	for _, p := range params {
		byDefault := p.Default
		if p.Required {
			byDefault = "required"
		}
		rows = append(rows, []string{prefix + p.Name, join(", ", strings.Repeat("list of ", p.Depth)+p.Kind, p.Unit), byDefault, meaning(p)})
		rows = append(rows, paramRows(prefix+p.Name+".", p.Fields)...)
	}
	return rows
}

func meaning(p graph.Param) string {
	if p.Secret {
		return join("; ", p.Doc, p.Range(), "never shown")
	}
	return join("; ", p.Doc, p.Range())
}

// join leaves out empty parts.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// example is a block as a graph file has it, with the declared examples or else the first defaults.
func example(t *graph.Type) string {
	const mostDefaults = 2
	members := []string{fmt.Sprintf(`"type": %q`, t.Name)}
	hasExamples := len(t.Example()) > 0
	for _, p := range t.Params {
		text := p.Example
		if !hasExamples && len(members) <= mostDefaults {
			text = p.Default
		}
		if text != "" {
			members = append(members, fmt.Sprintf("%q: %s", p.Name, asJSON(p, text)))
		}
	}
	return "{" + strings.Join(members, ", ") + "}"
}

// asJSON writes a field tag's text as the value that it stands for.
func asJSON(p graph.Param, text string) json.RawMessage {
	isText := p.Kind == "text" && (p.Depth == 0 || !strings.HasPrefix(text, "["))
	switch {
	case isText:
	case p.Depth > 0 && !strings.HasPrefix(text, "[") && json.Valid([]byte("["+text+"]")):
		return json.RawMessage("[" + text + "]")
	case json.Valid([]byte(text)):
		return json.RawMessage(text)
	}
	quoted, _ := json.Marshal(text) // text always encodes
	return quoted
}
