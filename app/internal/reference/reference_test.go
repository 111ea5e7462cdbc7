package reference

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
)

func validator(t *testing.T) func(text string) error {
	t.Helper()
	encoded, err := json.Marshal(Schema(experiment.SectionKeys()))
	if err != nil {
		t.Fatal(err)
	}
	document, _ := jsonschema.UnmarshalJSON(bytes.NewReader(encoded))
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("flowrun.json", document); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("flowrun.json")
	if err != nil {
		t.Fatal(err)
	}
	return func(text string) error {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		return schema.Validate(value)
	}
}

func TestTheSchemaAcceptsShippedGraphsAndExamples(t *testing.T) {
	validate := validator(t)
	for _, name := range flowgraphs.Names() {
		text, _ := fs.ReadFile(flowgraphs.Files, name+".json")
		if err := validate(string(text)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, blockType := range Types() {
		if err := validate(`{"blocks": {"b": ` + describe(blockType).example + "}}"); err != nil {
			t.Errorf("the example of %s: %v", blockType.Name, err)
		}
	}
}

func TestTheSchemaTellsGoodBlocksFromBad(t *testing.T) {
	validate := validator(t)
	for block, good := range map[string]bool{
		`"type": "null_source", "samples": "1M", "rate": "6.5 MS/s", "when": "${a > 1}", "description": "x"`: true,
		`"type": "null_source", "samples": null, "when": false`:                                              true,
		`"type": "${kind}", "anything": 1`:                                                                   true,
		`"type": "parts/mine.json", "anything": [1]`:                                                         true,
		`"type": "multiply_const", "value": [1, "${q}"]`:                                                     true,
		`"type": "channel", "paths": [{"delay": "${d}"}, "${more}"]`:                                         true,
		`"type": "fir", "taps": "${taps}"`:                                                                   true,
		`"type": "spectrum_plot", "window": "${w}"`:                                                          true,
		`"type": "loop", "inputs": ["a"], "feedback": {"x": {"zeros": "${n}"}}`:                              true,

		`"type": "null_sauce"`:                     false,
		`"type": "null_source", "smples": 3`:       false,
		`"type": "null_source", "samples": "many"`: false,
		`"type": "null_source", "samples": -1`:     false,
		`"type": "null_source", "when": "maybe"`:   false,
		`"type": "head"`:                           false,
		`"samples": 3`:                             false,
		`"type": "spectrum_plot", "window": "han"`: false,
		`"type": "channel", "paths": [{"dly": 1}]`: false,

		`"type": "loop", "inputs": ["a"], "till": "x"`:                           false,
		`"type": "loop", "inputs": ["a"], "feedback": {"x": {"begin": "a"}}`:     false,
		`"type": "loop", "inputs": ["a"], "blocks": {"b": {"type": "null_snk"}}`: false,
	} {
		if err := validate(`{"blocks": {"b": {` + block + "}}}"); (err == nil) != good {
			t.Errorf("{%s}: good is %v, but the error is %v", block, good, err)
		}
	}
	for _, bad := range []string{`{"block": {}}`, `{"sweep": {"trails": 3}}`, `{"connections": ["a, b"]}`} {
		if validate(bad) == nil {
			t.Errorf("%s is accepted", bad)
		}
	}
}

func TestTheLoopsExampleIsAWorkingBlock(t *testing.T) {
	document, err := file.FromFiles("g.json", map[string]string{"g.json": `{"connections": ["a -> b -> l -> c"], "blocks": {
		"a": {"type": "noise_source"}, "b": {"type": "cut", "length": 9}, "c": {"type": "null_sink"}, "l": ` + loopExample + "}}"})
	if err == nil {
		_, err = document.Build(file.Changes{})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestHelpSaysAllThatIsDeclaredWithinTheWidth(t *testing.T) {
	text := Text(graph.Lookup("kic_tracker"), 100)
	for _, want := range []string{"reference", "estimate", "taps", "suppression_db", `{"type": "kic_tracker"`, "kic_smoother"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
	for line := range strings.Lines(List(Families(), 80)) {
		if len([]rune(line)) > 81 {
			t.Errorf("too long: %s", line)
		}
	}
}
