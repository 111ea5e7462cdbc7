package reference

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/flowrun/flowrun/graph"
)

// object is a JSON object.
type object = map[string]any

func ref(name string) object { return object{"$ref": "#/definitions/" + name} }

func anyOf(choices ...any) object { return object{"anyOf": choices} }

func text(pattern string) object { return object{"type": "string", "pattern": pattern} }

func listOf(entry any) object { return object{"type": "array", "items": entry} }

func byName(entry any) object { return object{"type": "object", "additionalProperties": entry} }

func described(doc string, schema object) object {
	if doc == "" {
		return schema
	}
	if schema["$ref"] != nil { // draft 7 ignores whatever stands beside a reference
		schema = object{"allOf": []any{schema}}
	}
	schema["description"] = doc
	return schema
}

func closed(properties object, required []string) object {
	schema := object{"type": "object", "properties": properties, "additionalProperties": false}
	if required != nil {
		schema["required"] = required
	}
	return schema
}

// Schema is the JSON Schema of graph files. It is in draft 7, which editors support best.
// sweepKeys are the members of the "sweep" section.
func Schema(sweepKeys []string) map[string]any {
	names := listOf(object{"type": "string"})
	definitions := object{
		"expression": described("an expression over the variables", text(`\$\{`)),
		"open":       anyOf(ref("expression"), object{"type": "null"}),
		"quantity":   described("a number with a prefix or unit, such as 6.5M or 875 MHz", text(`^\s*[-+−]?\.?[0-9]`)),
		"flag":       anyOf(object{"type": "boolean"}, object{"enum": []any{0, 1}}, text(`^(true|false|yes|no|on|off|0|1)$`), ref("open")),
		"blocks":     described("the blocks, by name", byName(ref("block"))),
		"connections": described(`chains such as "a -> b.port -> c"; a bare name means the block's first port`,
			listOf(anyOf(text("->"), ref("expression")))),
		"metrics": described("inner metrics to report as its own, each NAME: BLOCK.METRIC", byName(object{"type": "string"})),
	}
	var typeNames, rules []any
	for _, t := range Types() {
		typeNames = append(typeNames, object{"const": t.Name, "description": t.Summary})
		definitions["type."+t.Name] = typeSchema(t)
		rules = append(rules, object{
			"if":   object{"properties": object{"type": object{"const": t.Name}}, "required": []string{"type"}},
			"then": ref("type." + t.Name),
		})
	}
	block := commonMembers()
	block["type"] = anyOf(append(typeNames, described("a subgraph; the block's other members set its variables", text(`\.[jJ][sS][oO][nN]$`)), ref("expression"))...)
	definitions["typed_blocks"] = byName(object{
		"if":         object{"properties": object{"when": object{"const": false}}, "required": []string{"when"}},
		"else":       object{"required": []string{"type"}},
		"properties": object{"blocks": ref("typed_blocks")},
	})
	definitions["block"] = object{"type": "object", "properties": block, "allOf": rules}
	sweep := object{}
	for _, key := range sweepKeys {
		sweep[key] = true
	}

	schema := closed(object{
		"$schema":     object{"type": "string"},
		"description": object{"type": "string", "description": "what the graph does; its first sentence is its summary"},
		"extends":     object{"type": "string", "description": "a graph file whose sections this one inherits and overrides"},
		"variables":   object{"type": "object", "description": "named values for ${…}, which --set can change"},
		"inputs":      described("the input ports of a subgraph", maps.Clone(names)),
		"outputs":     described("the output ports of a subgraph", maps.Clone(names)),
		"blocks":      ref("blocks"),
		"connections": ref("connections"),
		"metrics":     ref("metrics"),
		"results":     described("the blocks, or BLOCK.METRIC, that the summary shows", maps.Clone(names)),
		"sweep":       described("what flowrun sweep varies, counts and plots", closed(sweep, nil)),
	}, nil)
	// In a file that extends another, a block without a type changes the inherited one.
	schema["if"], schema["else"] = object{"required": []string{"extends"}}, object{"properties": object{"blocks": ref("typed_blocks")}}
	maps.Copy(schema, object{"$schema": "http://json-schema.org/draft-07/schema#", "title": "flowrun graph", "definitions": definitions})
	return schema
}

func commonMembers() object {
	return object{
		"description": object{"type": "string", "description": "a note for readers"},
		"when":        described("false removes the block with its edges", ref("flag")),
	}
}

func typeSchema(t *graph.Type) object {
	params := t.Params
	if t == graph.LoopType() {
		params = slices.Concat(loopMembers, params)
	}
	schema := paramsSchema(params)
	properties := schema["properties"].(object)
	maps.Copy(properties, object{"type": true, "description": true, "when": true}) // every block's schema checks these
	if t == graph.LoopType() {
		start := closed(object{"start": object{"type": "string"}, "zeros": anyOf(object{"type": "integer", "minimum": 0}, ref("quantity"), ref("open"))}, nil)
		start["minProperties"], start["maxProperties"] = 1, 1
		maps.Copy(properties, object{
			"blocks": ref("blocks"), "connections": ref("connections"), "metrics": ref("metrics"),
			"feedback": described(properties["feedback"].(object)["description"].(string), byName(anyOf(start, ref("expression")))),
		})
	}
	return described(t.Summary, schema)
}

func paramsSchema(params []graph.Param) object {
	properties := object{}
	var required []string
	for _, p := range params {
		schema := described(join(". ", meaning(p), p.Unit), valueSchema(p, p.Depth))
		if p.Default != "" {
			schema["default"] = asJSON(p, p.Default)
		}
		if properties[p.Name] = schema; p.Required {
			required = append(required, p.Name)
		}
	}
	return closed(properties, required)
}

// valueSchema accepts what the checker does: a list may be given as its only entry, or as text.
func valueSchema(p graph.Param, depth int) object {
	if depth > 0 {
		entry := valueSchema(p, depth-1)
		return anyOf(listOf(entry), entry, text(`^\s*[\[{]|,`))
	}
	if len(p.Choices) > 0 {
		var choices []any
		for _, choice := range p.Choices {
			if number, err := strconv.ParseFloat(choice, 64); err == nil {
				choices = append(choices, number)
			}
			choices = append(choices, choice)
		}
		return anyOf(object{"enum": choices}, ref("open"))
	}
	number := object{"type": "number"}
	switch p.Kind {
	case "text":
		return object{"type": []string{"string", "number", "boolean", "null"}}
	case "boolean":
		return anyOf(ref("flag"))
	case "object":
		return anyOf(paramsSchema(p.Fields), ref("open"))
	case "complex":
		part := anyOf(number, ref("quantity"), ref("expression"))
		return anyOf(number, object{"type": "array", "items": part, "minItems": 2, "maxItems": 2}, ref("quantity"), ref("open"))
	case "integer":
		number["type"] = "integer"
	}
	if !math.IsInf(p.Min, 0) {
		number["minimum"] = p.Min
	}
	if !math.IsInf(p.Max, 0) {
		number["maximum"] = p.Max
	}
	return anyOf(number, ref("quantity"), ref("open"), object{"const": ""})
}
