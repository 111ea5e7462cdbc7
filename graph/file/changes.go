package file

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/spell"
)

// Changes are what --set and --swap do to a graph.
type Changes struct {
	// Set assigns to a variable or to BLOCK.PARAM. A block in a loop or subgraph is outer/inner.
	Set []Assignment
	// Swap gives a block another type. It keeps the parameters that the new type has.
	Swap []Assignment
	// Notice, if not nil, hears of the parameters that a swap dropped.
	Notice func(text string)
}

// Assignment is NAME=VALUE. The value is converted to the type that its use needs.
type Assignment struct{ Name, Value string }

// ParseAssignment splits NAME=VALUE.
func ParseAssignment(text string) (Assignment, error) {
	name, value, ok := strings.Cut(text, "=")
	if name = strings.TrimSpace(name); !ok || name == "" {
		return Assignment{}, fmt.Errorf("%q is not of the form NAME=VALUE", text)
	}
	return Assignment{norm.NFC.String(name), value}, nil
}

// change is an assignment to one block. Its place leaves out the value, which may be a key.
type change struct {
	block, param string
	value        any
	at           graph.Place
	used         bool
}

// distribute sets the top-level variables, and files the other changes under their blocks.
func (r *reader) distribute(changes Changes, top *variables) {
	r.changes = map[string][]*change{}
	add := func(c *change) {
		r.changes[c.block], r.allChanges = append(r.changes[c.block], c), append(r.allChanges, c)
	}
	for _, swap := range changes.Swap {
		add(&change{block: swap.Name, param: "type", value: swap.Value, at: graph.Place{File: "--swap " + swap.Name}})
	}
	for _, set := range changes.Set {
		var value any
		if set.Value != "null" {
			value = set.Value
		}
		at := graph.Place{File: "--set " + set.Name}
		dot := strings.LastIndex(set.Name, ".")
		switch {
		case top.set(set.Name, value, true):
		case dot < 0:
			r.mistakes.Add(at, "the graph has no variable %q%s", set.Name, spell.Hint(set.Name, top.names))
		default:
			add(&change{block: set.Name[:dot], param: set.Name[dot+1:], value: value, at: at})
		}
	}
}

func (r *reader) reportUnusedChanges() {
	for _, c := range r.allChanges {
		if !c.used {
			r.mistakes.Add(c.at, "no block %q%s", c.block, spell.Hint(c.block, r.blockNames))
		}
	}
}
