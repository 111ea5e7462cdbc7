// Package formula evaluates the expressions of graph files. The expr library
// parses them. Evaluation is our own, because each operator converts its
// operands to the type that it needs: values from a command line are all text.
package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/flowrun/flowrun/internal/units"
)

// maxLength bounds an expression, and with it the cost of evaluating one: there are no loops.
const maxLength = 4096

// ErrUnknownName is what a Lookup wraps for a name that it does not have.
var ErrUnknownName = errors.New("no variable")

// Lookup gives the value of a name. It is asked for "a.b" whole before "a".
type Lookup func(name string) (any, error)

// Formula is a parsed expression.
type Formula struct{ root ast.Node }

// Parse reads an expression.
func Parse(text string) (*Formula, error) {
	if len(text) > maxLength {
		return nil, fmt.Errorf("an expression may have %d characters at most", maxLength)
	}
	tree, err := parser.Parse(text)
	if err != nil {
		firstLine, _, _ := strings.Cut(err.Error(), "\n")
		return nil, errors.New(firstLine)
	}
	return &Formula{tree.Node}, nil
}

// Evaluate parses and evaluates text. A variable's name alone gives its value untouched, whatever characters it has.
func Evaluate(text string, lookup Lookup) (any, error) {
	if value, err := lookup(strings.TrimSpace(text)); !errors.Is(err, ErrUnknownName) {
		return value, err
	}
	f, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return lookup.eval(f.root)
}

// Number evaluates the formula to a number; true is 1 and false is 0.
func (f *Formula) Number(lookup Lookup) (float64, error) {
	value, err := lookup.eval(f.root)
	if flag, ok := value.(bool); ok {
		return map[bool]float64{true: 1}[flag], err
	}
	if err != nil {
		return 0, err
	}
	return number(value)
}

// IsConstant reports whether a name has a value without a variable behind it.
func IsConstant(name string) bool { return name == "pi" || name == "null" }

// Names lists the plain names that the formula reads, and the dotted ones.
func (f *Formula) Names() (plain, dotted []string) {
	var found nameFinder
	ast.Walk(&f.root, &found)
	for _, identifier := range found.identifiers {
		if !slices.Contains(found.notVariables, ast.Node(identifier)) {
			plain = append(plain, identifier.Value)
		}
	}
	return plain, found.dotted
}

type nameFinder struct {
	identifiers  []*ast.IdentifierNode
	notVariables []ast.Node
	dotted       []string
}

func (f *nameFinder) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		f.identifiers = append(f.identifiers, n)
	case *ast.CallNode:
		f.notVariables = append(f.notVariables, n.Callee)
	case *ast.MemberNode:
		if name, ok := dottedName(n); ok {
			f.notVariables, f.dotted = append(f.notVariables, n.Node), append(f.dotted, name)
		}
	}
}

func dottedName(n *ast.MemberNode) (string, bool) {
	owner, isName := n.Node.(*ast.IdentifierNode)
	property, isText := n.Property.(*ast.StringNode)
	if !isName || !isText {
		return "", false
	}
	return owner.Value + "." + property.Value, true
}

func (lookup Lookup) eval(node ast.Node) (any, error) {
	switch n := node.(type) {
	case *ast.NilNode:
		return nil, nil
	case *ast.IntegerNode:
		return float64(n.Value), nil
	case *ast.FloatNode:
		return n.Value, nil
	case *ast.BoolNode:
		return n.Value, nil
	case *ast.StringNode:
		return n.Value, nil
	case *ast.IdentifierNode:
		value, err := lookup(n.Value)
		if errors.Is(err, ErrUnknownName) && IsConstant(n.Value) {
			return map[string]any{"pi": math.Pi}[n.Value], nil
		}
		return value, err
	case *ast.UnaryNode:
		return lookup.unary(n)
	case *ast.BinaryNode:
		return lookup.binary(n)
	case *ast.ConditionalNode:
		condition, err := lookup.flag(n.Cond)
		if err != nil {
			return nil, err
		}
		return lookup.eval(map[bool]ast.Node{true: n.Exp1, false: n.Exp2}[condition])
	case *ast.ArrayNode:
		return lookup.list(n.Nodes)
	case *ast.MapNode:
		return lookup.object(n)
	case *ast.MemberNode:
		return lookup.member(n)
	case *ast.BuiltinNode:
		return lookup.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return lookup.call(n.Callee.String(), n.Arguments)
	}
	return nil, fmt.Errorf("%.40s is not part of flowrun's expressions", node.String())
}

func (lookup Lookup) flag(node ast.Node) (bool, error) {
	value, err := lookup.eval(node)
	if err != nil {
		return false, err
	}
	return units.Flag(value)
}

func (lookup Lookup) list(nodes []ast.Node) (values []any, err error) {
	values = make([]any, len(nodes))
	for i, node := range nodes {
		if values[i], err = lookup.eval(node); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (lookup Lookup) object(n *ast.MapNode) (any, error) {
	object := map[string]any{}
	for _, node := range n.Pairs {
		pair := node.(*ast.PairNode)
		both, err := lookup.list([]ast.Node{pair.Key, pair.Value})
		if err != nil {
			return nil, err
		}
		key, err := units.Text(both[0])
		if err != nil {
			return nil, fmt.Errorf("a key %w", err)
		}
		object[key] = both[1]
	}
	return object, nil
}

func (lookup Lookup) member(n *ast.MemberNode) (any, error) {
	if name, ok := dottedName(n); ok {
		if value, err := lookup(name); !errors.Is(err, ErrUnknownName) {
			return value, err
		}
	}
	both, err := lookup.list([]ast.Node{n.Node, n.Property})
	if err != nil {
		return nil, err
	}
	return index(both[0], both[1])
}
