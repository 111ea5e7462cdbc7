package graph

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/units"
)

// Param describes a declared parameter.
type Param struct {
	Name, Doc, Unit  string
	Kind             string // of the value or of each entry: boolean, integer, number, complex, text or object
	Depth            int    // 0 for one value, 1 for a list, 2 for a list of lists
	Default, Example string
	Min, Max         float64 // infinite where there is no bound
	Choices          []string
	Required, Secret bool
	Fields           []Param // of an object

	index []int
}

func declareParam(field reflect.StructField) Param {
	p := Param{
		Name: fieldName(field), Doc: field.Tag.Get("doc"), Unit: field.Tag.Get("unit"),
		Default: field.Tag.Get("default"), Example: field.Tag.Get("example"), Choices: tagList(field, "choices"),
		Min: bound(field, "min", math.Inf(-1)), Max: bound(field, "max", math.Inf(1)),
		Required: fieldIs(field, "required"), Secret: fieldIs(field, "secret"), index: field.Index,
	}
	leaf := field.Type
	for ; leaf.Kind() == reflect.Pointer || leaf.Kind() == reflect.Slice; leaf = leaf.Elem() {
		if leaf.Kind() == reflect.Slice {
			p.Depth++
		}
	}
	switch zero := reflect.Zero(leaf); {
	case zero.CanInt(), zero.CanUint():
		p.Kind = "integer"
	case zero.CanFloat():
		p.Kind = "number"
	case zero.CanComplex():
		p.Kind = "complex"
	case leaf.Kind() == reflect.Bool:
		p.Kind = "boolean"
	case leaf.Kind() == reflect.String:
		p.Kind = "text"
	case leaf.Kind() == reflect.Struct:
		p.Kind, p.Fields = "object", declare(reflect.New(leaf)).params
	default:
		panic(fmt.Sprintf("field %s: %v cannot be a parameter; unexport it", field.Name, field.Type))
	}
	if p.Default != "" {
		if err := p.decode(reflect.New(field.Type).Elem(), p.Default); err != nil {
			panic(fmt.Sprintf("field %s: default: %v", field.Name, err))
		}
	}
	return p
}

func bound(field reflect.StructField, key string, otherwise float64) float64 {
	text, ok := field.Tag.Lookup(key)
	if !ok {
		return otherwise
	}
	value, err := units.Parse(text, "")
	if err != nil {
		panic(fmt.Sprintf("field %s: %s: %v", field.Name, key, err))
	}
	return value
}

// Range words the parameter's bounds or choices, or is empty if it has none.
func (p Param) Range() string {
	low, high := !math.IsInf(p.Min, 0), !math.IsInf(p.Max, 0)
	switch {
	case len(p.Choices) > 0:
		return "one of " + strings.Join(p.Choices, ", ")
	case low && high:
		return "from " + units.Plain(p.Min) + " to " + units.Plain(p.Max)
	case low:
		return "at least " + units.Plain(p.Min)
	case high:
		return "at most " + units.Plain(p.Max)
	}
	return ""
}

// paramFault is a mistake about the parameter that the user wrote as key.
type paramFault struct {
	key, message string
	missing      bool
}

// decodeParams fills a struct from the values given and, if asked, from the defaults.
func decodeParams(params []Param, into reflect.Value, given map[string]any, useDefaults bool) (faults []paramFault) {
	known := names(params, func(p Param) string { return p.Name })
	written := make([]string, len(params))
	for _, key := range slices.Sorted(maps.Keys(given)) {
		switch i := spell.Find(key, known); {
		case i < 0:
			faults = append(faults, paramFault{key: key, message: fmt.Sprintf("no parameter %q%s", key, spell.Hint(key, known))})
		case written[i] != "":
			faults = append(faults, paramFault{key: key, message: fmt.Sprintf("%q repeats %q", key, written[i])})
		default:
			written[i] = key
		}
	}
	for i, p := range params {
		var value any
		if written[i] != "" {
			value = given[written[i]]
		}
		if value == "" && (p.Kind != "text" || p.Depth > 0) { // as from --set rate=
			value = nil
		}
		if value == nil && useDefaults && p.Default != "" {
			value = p.Default
		}
		if p.Required && useDefaults && (value == nil || value == "") {
			faults = append(faults, paramFault{written[i], strings.TrimSuffix(fmt.Sprintf("needs %q: %s", p.Name, p.Doc), ": "), true})
		} else if value != nil {
			if err := p.decode(into.FieldByIndex(p.index), value); err != nil {
				faults = append(faults, paramFault{key: written[i], message: fmt.Sprintf("%s: %v", written[i], err)})
			}
		}
	}
	return faults
}

// Decode fills the struct that target points to from an object's members, by the
// rules and field tags of block parameters. It serves sections of a graph file that are not blocks.
func Decode(target any, members map[string]any, at Place) error {
	v := declare(reflect.ValueOf(target))
	var mistakes Mistakes
	for _, fault := range decodeParams(v.params, v.prototype, members, true) {
		mistakes.Add(at, "%s", fault.message)
	}
	if mistakes != nil {
		return mistakes
	}
	return nil
}

// Setting is a parameter's value in a checked graph, as text to show.
type Setting struct {
	Name, Value, Unit string
	Given             bool // not left at its default
}

const hiddenValue = "(hidden)"

func settings(params []Param, block reflect.Value, given map[string]any) (list []Setting, secrets []string) {
	var keys []string
	for key, value := range given {
		if value != nil {
			keys = append(keys, key)
		}
	}
	for _, p := range params {
		value := reflect.Indirect(block.FieldByIndex(p.index))
		if !value.IsValid() || value.IsZero() && (p.Kind == "text" || p.Depth > 0) {
			continue
		}
		text := showValue(value)
		if p.Secret {
			secrets, text = append(secrets, text), hiddenValue
		}
		list = append(list, Setting{Name: p.Name, Value: text, Unit: p.Unit, Given: spell.Find(p.Name, keys) >= 0})
	}
	return list, secrets
}

func showValue(value reflect.Value) string {
	const mostShown = 6
	switch value = reflect.Indirect(value); {
	case !value.IsValid():
		return "null"
	case value.CanFloat():
		if value.Kind() == reflect.Float32 {
			return fmt.Sprint(value.Interface())
		}
		return units.Plain(value.Float())
	case value.CanComplex():
		return strings.TrimSuffix(strings.Trim(fmt.Sprint(value.Interface()), "()"), "+0i")
	case value.Kind() == reflect.Slice && value.Len() > mostShown:
		return fmt.Sprintf("[%d values]", value.Len())
	case value.Kind() == reflect.Slice:
		entries := make([]string, value.Len())
		for i := range entries {
			entries[i] = showValue(value.Index(i))
		}
		return "[" + strings.Join(entries, ", ") + "]"
	case value.Kind() == reflect.Struct:
		var entries []string
		for _, p := range declare(value.Addr()).params {
			entries = append(entries, p.Name+": "+showValue(value.FieldByIndex(p.index)))
		}
		return "{" + strings.Join(entries, ", ") + "}"
	}
	return fmt.Sprint(value.Interface())
}
