package graph

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/wire"
)

// variant is what reflection finds in one block struct.
type variant struct {
	prototype       reflect.Value // the struct
	inputs, outputs []portDecl
	params          []Param
	metrics         []metricDecl
}

// portField is what a port tells reflection about itself.
type portField struct {
	in     *input
	out    *output
	kind   wire.Kind
	framed bool
}

type portDeclarer interface{ declare() portField }

type portDecl struct {
	name, doc                         string
	index                             []int
	kind                              wire.Kind
	framed, optional, anyRate, tagged bool
	writes                            []string
}

type metricDecl struct {
	MetricInfo
	index []int
}

func declare(pointer reflect.Value) *variant {
	if pointer.Kind() != reflect.Pointer || pointer.Elem().Kind() != reflect.Struct {
		panic(fmt.Sprintf("a block must be a pointer to a struct, not %v", pointer.Type()))
	}
	v := &variant{prototype: pointer.Elem()}
	for _, field := range reflect.VisibleFields(v.prototype.Type()) {
		if field.Anonymous || !field.IsExported() {
			continue
		}
		switch declared := v.prototype.FieldByIndex(field.Index).Addr().Interface().(type) {
		case portDeclarer:
			v.addPort(field, declared.declare())
		case metricField:
			kind := declared.kind()
			unit := cmp.Or(field.Tag.Get("unit"), map[MetricKind]string{KindDecibels: "dB", KindPercent: "%"}[kind])
			v.metrics = append(v.metrics, metricDecl{MetricInfo{fieldName(field), field.Tag.Get("doc"), unit, kind}, field.Index})
		default:
			v.params = append(v.params, declareParam(field))
		}
	}
	return v
}

func (v *variant) addPort(field reflect.StructField, port portField) {
	decl := portDecl{
		name: fieldName(field), doc: field.Tag.Get("doc"), index: field.Index, kind: port.kind, framed: port.framed,
		optional: fieldIs(field, "optional"), anyRate: fieldIs(field, "anyrate"), tagged: fieldIs(field, "tagged"),
		writes: tagList(field, "writes"),
	}
	if port.in != nil {
		v.inputs = append(v.inputs, decl)
	} else {
		v.outputs = append(v.outputs, decl)
	}
}

// field returns the port within a block of this variant.
func (d portDecl) field(block reflect.Value) portField {
	return block.FieldByIndex(d.index).Addr().Interface().(portDeclarer).declare()
}

func (d portDecl) info(variants []*variant, same func(*variant) portDecl) PortInfo {
	info := PortInfo{Name: d.name, Doc: d.doc, Framed: d.framed, Optional: d.optional}
	for _, v := range variants {
		if item := itemName(same(v).kind.Type()); !slices.Contains(info.Items, item) {
			info.Items = append(info.Items, item)
		}
	}
	return info
}

// handlesFrames reports whether the block sees frames itself, rather than being run once per frame.
func (v *variant) handlesFrames() bool {
	framed := func(d portDecl) bool { return d.framed }
	return slices.ContainsFunc(v.inputs, framed) || slices.ContainsFunc(v.outputs, framed)
}

func shallowCopy(block reflect.Value) reflect.Value {
	fresh := reflect.New(block.Type()).Elem()
	fresh.Set(block)
	return fresh
}

func fieldName(field reflect.StructField) string {
	return cmp.Or(field.Tag.Get("name"), snakeCase(field.Name))
}

func fieldIs(field reflect.StructField, flag string) bool {
	return slices.Contains(tagList(field, "is"), flag)
}

func tagList(field reflect.StructField, key string) []string {
	return strings.FieldsFunc(field.Tag.Get(key), func(r rune) bool { return r == ',' || r == ' ' })
}

var (
	afterAcronym = regexp.MustCompile(`([A-Z])([A-Z][a-z])`)
	afterWord    = regexp.MustCompile(`([a-z0-9])([A-Z])`)
)

// snakeCase turns CFOHz into cfo_hz and PowerDB into power_db.
func snakeCase(name string) string {
	return strings.ToLower(afterWord.ReplaceAllString(afterAcronym.ReplaceAllString(name, "${1}_$2"), "${1}_$2"))
}
