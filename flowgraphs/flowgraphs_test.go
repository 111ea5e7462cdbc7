package flowgraphs_test

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/flowgraphs"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

// shorter are the values that keep a run brief, for the graphs that have such a variable.
var shorter = map[string]float64{"symbols": 100, "frames": 3, "packets": 2}

// record saves a short DF-KIC simulation as rx.cf32 and ref.cf32, with the cells that were sent.
func record(t *testing.T, settings ...string) {
	t.Helper()
	err := os.WriteFile("record.json", []byte(`{
		"extends": "df_kic",
		"blocks": {
			"rx": {"type": "file_sink", "path": "rx.cf32"},
			"first": {"type": "head", "samples": "${frames * symbols * 272 + 1000}"},
			"ref": {"type": "file_sink", "path": "ref.cf32"},
			"cells": {"type": "file_sink", "path": "sent.cf32"}
		},
		"connections": ["received -> rx", "jam -> first -> ref", "map -> cells"]
	}`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	bt.RunFile(t, "record.json", settings...)
}

func TestEveryShippedGraphRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	record(t, "symbols=100", "canceller=kic_tracker")
	var parts []string
	used := map[string]bool{}
	for _, name := range flowgraphs.Names() {
		text, _ := fs.ReadFile(flowgraphs.Files, name+".json")
		document, err := file.Open(name)
		if err != nil || !json.Valid(text) || !strings.HasSuffix(document.Description(), ".") {
			t.Fatalf("%s must be plain JSON with a description: %v", name, err)
		}
		if strings.HasPrefix(name, "parts/") {
			parts = append(parts, name)
			continue
		}
		t.Run(name, func(t *testing.T) { runBriefly(t, document) })
		for part := range document.Files() {
			used[part] = true
		}
	}
	for _, name := range parts {
		if !used["example:"+name+".json"] {
			t.Errorf("no shipped graph runs %s", name)
		}
	}
}

func runBriefly(t *testing.T, document *file.Document) {
	var changes file.Changes
	for _, variable := range document.Variables() {
		number, _ := variable.Default.(json.Number)
		if value, err := number.Float64(); err == nil && shorter[variable.Name] > 0 && value > shorter[variable.Name] {
			text, _ := json.Marshal(shorter[variable.Name])
			changes.Set = append(changes.Set, file.Assignment{Name: variable.Name, Value: string(text)})
		} else if variable.Name == "input" {
			changes.Set = append(changes.Set, file.Assignment{Name: "input", Value: "rx.cf32"}, file.Assignment{Name: "output", Value: "out.cf32"})
		}
	}
	spec := document.Spec(changes)
	spec.Figures = !strings.Contains(document.Name(), "sweeps/")
	g, err := graph.Build(spec)
	if err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(g.Nodes, func(n *graph.Node) bool { return strings.HasPrefix(n.Type.Name, "usrp_") }) {
		return // the tests of the radios run these on the replay device
	}
	result, err := bt.Try(t, spec)
	if err != nil {
		t.Fatal(err)
	}
	if len(g.Writes) == 0 && !slices.ContainsFunc(result.Readings, func(r graph.Reading) bool { return !math.IsNaN(r.Value()) && r.Value() != 0 }) {
		t.Error("it neither measured nor wrote anything")
	}
}

func TestDFKICFeedbackRescues256QAM(t *testing.T) {
	for canceller, mostResidual := range map[string]float64{"vss_fo_lms": 12.5, "kic_tracker": 1, "kic_smoother": -6.5} {
		result := bt.RunFile(t, "df_kic", "canceller="+canceller, "symbols=800", "frames=2", "target_ser=0")
		before, after := result.Value("before", "residual_db"), result.Value("after", "residual_db")
		if ser := result.Value("after", "ser"); before > after+9 && after < mostResidual && ser < 1e-3 && result.Value("df", "frames") == 2 {
			continue
		}
		t.Errorf("%s: residual %.1f -> %.1f dB, SER %.1e", canceller, before, after, result.Value("after", "ser"))
	}
}

func TestDFKICStopsAtOnceWhenTheFirstCancellerIsEnough(t *testing.T) {
	result := bt.RunFile(t, "df_kic", "symbols=200", "qam=4")
	if result.Value("df", "iterations") != 0 || result.Value("after", "ser") != 0 || result.Value("after", "goodput") != 1.5 {
		t.Error(result.Readings)
	}
}

func TestDFKICGivesARecordingsCellsBack(t *testing.T) {
	t.Chdir(t.TempDir())
	settings := []string{"symbols=300", "qam=64", "canceller=kic_smoother"}
	record(t, append(settings, "frames=3")...)
	bt.RunFile(t, "df_kic_recording", append(settings, "decisions=decided.cf32")...)
	read := func(name string) string {
		data, _ := os.ReadFile(name) // a missing file is empty, and so differs
		return string(data)
	}
	if sent := read("sent.cf32"); len(sent) != 8*3*299*160 || read("decided.cf32") != sent || len(read("clean.cf32")) != len(read("rx.cf32")) {
		t.Error("the decisions differ from what was sent, or the cleaned recording has another length")
	}
}
