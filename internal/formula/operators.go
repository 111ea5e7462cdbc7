package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

const maxTextBytes = 1 << 20

var arithmetic = map[string]func(a, b float64) any{
	"+":  func(a, b float64) any { return a + b },
	"-":  func(a, b float64) any { return a - b },
	"*":  func(a, b float64) any { return a * b },
	"/":  func(a, b float64) any { return a / b },
	"%":  func(a, b float64) any { return math.Mod(a, b) },
	"^":  func(a, b float64) any { return math.Pow(a, b) },
	"**": func(a, b float64) any { return math.Pow(a, b) },
	"<":  func(a, b float64) any { return a < b },
	"<=": func(a, b float64) any { return a <= b },
	">":  func(a, b float64) any { return a > b },
	">=": func(a, b float64) any { return a >= b },
}

var functions = map[string]func(float64) float64{
	"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "round": math.Round, "sqrt": math.Sqrt,
	"exp": math.Exp, "log": math.Log, "log2": math.Log2, "log10": math.Log10, "sin": math.Sin, "cos": math.Cos,
	"db":      func(power float64) float64 { return 10 * math.Log10(power) },
	"from_db": func(db float64) float64 { return math.Pow(10, db/10) },
}

// number lets NaN through, which is what a metric is before it has been measured.
func number(value any) (float64, error) {
	if plain, ok := value.(float64); ok {
		return plain, nil
	}
	return units.Number(value, "")
}

func (lookup Lookup) unary(n *ast.UnaryNode) (any, error) {
	if n.Operator == "!" || n.Operator == "not" {
		flag, err := lookup.flag(n.Node)
		return !flag, err
	}
	value, err := lookup.eval(n.Node)
	if err != nil {
		return nil, err
	}
	x, err := number(value)
	return arithmetic[n.Operator](0, x), err
}

func (lookup Lookup) binary(n *ast.BinaryNode) (any, error) {
	switch n.Operator {
	case "&&", "and", "||", "or":
		settles := n.Operator == "||" || n.Operator == "or"
		if left, err := lookup.flag(n.Left); err != nil || left == settles {
			return left, err
		}
		return lookup.flag(n.Right)
	case "??":
		if left, err := lookup.eval(n.Left); err != nil || left != nil {
			return left, err
		}
		return lookup.eval(n.Right)
	}
	both, err := lookup.list([]ast.Node{n.Left, n.Right})
	if err != nil {
		return nil, err
	}
	return apply(n.Operator, both[0], both[1])
}

func apply(operator string, left, right any) (any, error) {
	a, aErr := number(left)
	b, bErr := number(right)
	list, isList := right.([]any)
	switch operation := arithmetic[operator]; {
	case operator == "==" || operator == "!=":
		return equal(left, right) == (operator == "=="), nil
	case operator == "in" && isList:
		return slices.ContainsFunc(list, func(entry any) bool { return equal(left, entry) }), nil
	case operation == nil:
		return nil, fmt.Errorf("%q is not part of flowrun's expressions, or not for these values", operator)
	case aErr == nil && bErr == nil:
		return operation(a, b), nil
	case aErr != nil && bErr != nil && operator == "+":
		return concatenate(left, right)
	case aErr != nil:
		return nil, aErr
	}
	return nil, bErr
}

func concatenate(left, right any) (any, error) {
	a, aErr := units.Text(left)
	b, bErr := units.Text(right)
	if aErr != nil || bErr != nil {
		return nil, errors.New("+ takes two numbers or two texts")
	}
	if len(a)+len(b) > maxTextBytes {
		return nil, fmt.Errorf("the text grows beyond %d MiB", maxTextBytes>>20)
	}
	return a + b, nil
}

// equal compares as numbers or booleans where both sides can be one, and otherwise as text.
func equal(left, right any) bool {
	if left == nil || right == nil {
		return left == nil && right == nil
	}
	a, aErr := number(left)
	if b, bErr := number(right); aErr == nil && bErr == nil {
		return a == b
	}
	_, leftIsFlag := left.(bool)
	if _, rightIsFlag := right.(bool); leftIsFlag || rightIsFlag {
		p, pErr := units.Flag(left)
		q, qErr := units.Flag(right)
		return pErr == nil && qErr == nil && p == q
	}
	s, sErr := units.Text(left)
	t, tErr := units.Text(right)
	return sErr == nil && tErr == nil && s == t
}

func index(container, key any) (any, error) {
	switch c := container.(type) {
	case []any:
		i, err := number(key)
		if err != nil || i != math.Floor(i) || i < 0 || i >= float64(len(c)) {
			return nil, fmt.Errorf("a list of %d has no such entry; they count from 0", len(c))
		}
		return c[int(i)], nil
	case map[string]any:
		keys := slices.Sorted(maps.Keys(c))
		if i := slices.IndexFunc(keys, func(k string) bool { return equal(k, key) }); i >= 0 {
			return c[keys[i]], nil
		}
		text, err := units.Text(key)
		if err != nil {
			return nil, fmt.Errorf("a key %w", err)
		}
		if i := spell.Find(text, keys); i >= 0 {
			return c[keys[i]], nil
		}
		return nil, fmt.Errorf("%q is not allowed%s", text, spell.Hint(text, keys))
	}
	return nil, errors.New("only a list or an object can be indexed")
}

func (lookup Lookup) call(name string, arguments []ast.Node) (any, error) {
	known := append(slices.Collect(maps.Keys(functions)), "min", "max", "len")
	if !slices.Contains(known, name) {
		return nil, fmt.Errorf("no function %q%s", name, spell.Hint(name, known))
	}
	values, err := lookup.list(arguments)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 || len(values) > 1 && name != "min" && name != "max" {
		return nil, fmt.Errorf("%s cannot take %d values", name, len(values))
	}
	if list, ok := values[0].([]any); name == "len" {
		if !ok {
			return nil, errors.New("len takes a list")
		}
		return float64(len(list)), nil
	}
	numbers := make([]float64, len(values))
	for i, value := range values {
		if numbers[i], err = number(value); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	switch name {
	case "min":
		return slices.Min(numbers), nil
	case "max":
		return slices.Max(numbers), nil
	}
	return functions[name](numbers[0]), nil
}
