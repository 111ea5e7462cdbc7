package graph_test

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
)

type echo struct {
	Delay  float64 `is:"required" doc:"of the echo"`
	GainDB float64 `default:"-3"`
}

type everything struct {
	Count  int64 `default:"4" min:"1"`
	Small  uint8
	CFOHz  float64 `unit:"Hz"`
	Gain   complex64
	Name   string
	Mode   string `choices:"fast,exact"`
	On     bool
	Limit  *int
	Taps   []float32 `max:"10"`
	Echoes []echo
}

func TestValuesTakeTheTypeThatTheirUseNeeds(t *testing.T) {
	for _, c := range []struct {
		key   string
		value any
		want  everything
	}{
		{"count", nil, everything{}},
		{"count", "", everything{}},
		{"COUNT", "6.5M", everything{Count: 6_500_000}},
		{"count", json.Number("9007199254740993"), everything{Count: 9007199254740993}},
		{"count", math.Nextafter(3, 4), everything{Count: 3}},
		{"count", "0042", everything{Count: 42}},
		{"cfo_hz", "875 MHz", everything{CFOHz: 875e6}},
		{"cfo_hz", "3/4", everything{CFOHz: 0.75}},
		{"gain", []any{json.Number("0"), "2"}, everything{Gain: 2i}},
		{"gain", "1-2j", everything{Gain: 1 - 2i}},
		{"gain", "[1, 2]", everything{Gain: 1 + 2i}},
		{"name", json.Number("1.50"), everything{Name: "1.50"}},
		{"name", "0042", everything{Name: "0042"}},
		{"mode", "Exact", everything{Mode: "exact"}},
		{"on", "yes", everything{On: true}},
		{"limit", 0, everything{Limit: new(int)}},
		{"taps", "1, 2", everything{Taps: []float32{1, 2}}},
		{"taps", []float64{1, 2}, everything{Taps: []float32{1, 2}}},
		{"echoes", `[{"delay": 2}]`, everything{Echoes: []echo{{2, -3}}}},
	} {
		var got everything
		if c.want.Count == 0 {
			c.want.Count = 4
		}
		if err := graph.Decode(&got, map[string]any{c.key: c.value}, graph.Place{}); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s = %v: %+v, %v", c.key, c.value, got, err)
		}
	}
}

func TestBadValuesSayWhy(t *testing.T) {
	for _, c := range []struct {
		key   string
		value any
		want  string
	}{
		{"count", 0, "count: must be at least 1, not 0"},
		{"count", 2.5, "must be a whole number"},
		{"count", 1e30, "out of range"},
		{"small", -1, "out of range"},
		{"small", 256, "out of range"},
		{"cfo_hz", "6,5", "decimal point"},
		{"cfo_hz", "875 mhz", "milli or mega"},
		{"cfo_hz", "3 dB", "not a number of Hz"},
		{"cfo_hz", math.Inf(1), "not a finite number"},
		{"cfo_hz", true, "must be a number"},
		{"gain", []any{1, 2, 3}, "[re, im]"},
		{"gain", "NaN", "not a finite number"},
		{"gain", 1e300, "out of range"},
		{"mode", "exakt", `did you mean "exact"`},
		{"name", []any{}, "must be text, not a list"},
		{"on", 2, "true or false"},
		{"taps", []any{1, 11}, "entry 2: must be at most 10"},
		{"taps", []any{nil}, "not null"},
		{"echoes", []any{map[string]any{}}, `entry 1: needs "delay": of the echo`},
	} {
		if err := graph.Decode(&everything{}, map[string]any{c.key: c.value}, graph.Place{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s = %v: %v", c.key, c.value, err)
		}
	}
}

func TestReadingsMergeAsSums(t *testing.T) {
	reading := func(kind graph.MetricKind, sum, weight float64) graph.Reading {
		return graph.Reading{Kind: kind, Sum: sum, Weight: weight}
	}
	for kind, want := range map[graph.MetricKind]float64{
		graph.KindCount: 100, graph.KindRate: 25, graph.KindMean: 25, graph.KindDecibels: 10 * math.Log10(25), graph.KindPercent: 500, graph.KindPeak: 99.0 / 3,
	} {
		if got := reading(kind, 1, 1).Merge(reading(kind, 99, 3)).Merge(reading(kind, 0, 0)).Value(); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s: %v, want %v", kind, got, want)
		}
		if empty := reading(kind, 0, 0).Value(); math.IsNaN(empty) == (kind == graph.KindCount) {
			t.Errorf("%s: nothing measured gives %v", kind, empty)
		}
	}
}
