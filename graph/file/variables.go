package file

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/formula"
	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

const (
	maxTextBytes     = 1 << 20
	maxVariableChain = 1000
)

// errReported stands for a mistake that is already on the list.
var errReported = errors.New("already reported")

// variables are those of one use of one file. They are evaluated when first needed.
type variables struct {
	mistakes *graph.Mistakes
	names    []string
	byName   map[string]*variable
	chain    []string // being evaluated, outermost first
}

type variable struct {
	written            *node
	value              any
	busy, known, wrong bool
}

func newVariables(section *node, mistakes *graph.Mistakes) *variables {
	v := &variables{mistakes: mistakes, byName: map[string]*variable{}}
	for _, m := range section.entries() {
		v.names, v.byName[m.key] = append(v.names, m.key), &variable{written: m.value}
	}
	return v
}

// set overrides a variable, named in any letter case, and reports whether there is one.
func (v *variables) set(name string, value any, ok bool) bool {
	i := spell.Find(name, v.names)
	if i >= 0 && (value != nil || !ok) {
		*v.byName[v.names[i]] = variable{value: value, known: true, wrong: !ok}
	}
	return i >= 0
}

func (v *variables) lookup(name string) (any, error) {
	found := v.byName[norm.NFC.String(name)]
	switch {
	case found == nil && v.mistakes.Full():
		return nil, errReported
	case found == nil:
		return nil, fmt.Errorf("%w %q%s", formula.ErrUnknownName, name, spell.Hint(name, v.names))
	case found.busy:
		return nil, fmt.Errorf("variables depend on each other: %s -> %s", strings.Join(v.chain, " -> "), name)
	case len(v.chain) > maxVariableChain:
		return nil, fmt.Errorf("variables refer to each other more than %d deep", maxVariableChain)
	case !found.known:
		found.busy, v.chain = true, append(v.chain, name)
		value, ok := v.evaluate(found.written)
		*found, v.chain = variable{value: value, known: true, wrong: !ok}, v.chain[:len(v.chain)-1]
	}
	if found.wrong {
		return nil, errReported
	}
	return found.value, nil
}

// checkAll evaluates the variables that nothing has used, so that their mistakes show too.
func (v *variables) checkAll() {
	for _, name := range v.names {
		_, _ = v.lookup(name) // it reports its own mistakes
	}
}

// evaluate returns a value with its expressions filled in, and false after reporting a mistake.
func (v *variables) evaluate(n *node) (any, bool) {
	if n == nil {
		return nil, true
	}
	return n.convert(func(text string, at graph.Place) (any, bool) {
		value, err := v.expand(text)
		if err != nil && !errors.Is(err, errReported) {
			v.mistakes.Add(at, "%v", err)
		}
		return value, err == nil
	})
}

// expand fills in each ${…}. Text that is one expression and nothing else takes that expression's type.
func (v *variables) expand(text string) (any, error) {
	var out strings.Builder
	for rest := text; ; {
		before, after, found := strings.Cut(rest, "${")
		if escaped := strings.HasSuffix(before, "$"); !found || escaped {
			if out.WriteString(before); !found {
				return out.String(), nil
			}
			out.WriteString("{")
			rest = after
			continue
		}
		end := closingBrace(after)
		if end < 0 {
			return nil, fmt.Errorf("%q has a ${ without its }", text)
		}
		value, err := formula.Evaluate(after[:end], v.lookup)
		if err == nil && len(text) == end+len("${}") {
			return value, nil
		}
		var piece string
		if err == nil {
			piece, err = units.Text(value)
		}
		if err != nil {
			return nil, fmt.Errorf("${%.80s}: %w", after[:end], err)
		}
		if out.WriteString(before + piece); out.Len() > maxTextBytes {
			return nil, fmt.Errorf("the text grows beyond %d MiB", maxTextBytes>>20)
		}
		rest = after[end+1:]
	}
}

func closingBrace(text string) int {
	depth, quote := 0, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			quote = c
		case c == '{':
			depth++
		case c == '}':
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}
