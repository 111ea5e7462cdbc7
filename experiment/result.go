package experiment

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/secret"
	"github.com/flowrun/flowrun/internal/stats"
	"github.com/flowrun/flowrun/internal/version"
)

// A Result is what a sweep found. It holds no keys.
type Result struct {
	Graph       string `json:"graph"`
	Description string `json:"description,omitempty"`
	Version     string `json:"version"`
	Platform    string `json:"platform"` // architecture and SIMD tier
	Seed        uint64 `json:"seed"`
	// Set holds the changes to the graph, as NAME=VALUE.
	Set []string `json:"set,omitempty"`
	// Inputs are the checksums of the files that the graph reads.
	Inputs map[string]string `json:"inputs,omitempty"`
	Vary   []Axis            `json:"vary"`
	Paired bool              `json:"paired,omitempty"`
	// Chosen are the metrics that the graph lists as its results.
	Chosen []string `json:"chosen,omitempty"`
	Plot   []Plot   `json:"plot,omitempty"`
	// Points are in the order of the grid, with the first axis changing fastest.
	Points    []Point    `json:"points"`
	Crossings []Crossing `json:"crossings,omitempty"`
	// Resolved is the graph of the first point: every block's type, the parameters given to it, and the connections.
	Resolved map[string]string `json:"resolved"`
}

// A Reason says why a point has no more trials.
type Reason string

// The reasons. The first five are named after the rule that was met.
const (
	AllTrials  Reason = "trials"
	Counted    Reason = "until"
	Narrow     Reason = "width"
	OutOfTime  Reason = "time"
	Skipped    Reason = "skipped" // an earlier point of its curve was below the floor
	Failed     Reason = "failed"
	Unfinished Reason = "unfinished"
)

// A Point is the result at one setting of the varied names.
type Point struct {
	Values  []string `json:"values"` // along each axis
	Trials  int      `json:"trials"`
	Stopped Reason   `json:"stopped"`
	// Failure is the error of trial number Trials, if that is what stopped the point.
	Failure string   `json:"failure,omitempty"`
	Metrics []Metric `json:"metrics"`
	// CPU is the seconds of CPU time for one trial.
	CPU Metric `json:"cpu"`
}

// Metric returns the metric of that name, or one with no value.
func (p Point) Metric(name string) Metric {
	if i := slices.IndexFunc(p.Metrics, func(m Metric) bool { return m.Name == name }); i >= 0 {
		return p.Metrics[i]
	}
	return Metric{Name: name, Total: unknown}
}

// A Metric is one metric over all trials of a point.
type Metric struct {
	Name  string           `json:"name"` // BLOCK.METRIC
	Kind  graph.MetricKind `json:"kind"`
	Unit  string           `json:"unit,omitempty"`
	Total Estimate         `json:"total"`
	// Passes are the totals after each pass, for a block in a loop.
	Passes []Estimate `json:"passes,omitempty"`
	// Difference, in a comparison, is this alternative's total less that of the first.
	Difference *Estimate `json:"difference,omitempty"`
}

// An Estimate is a value with its 95 % interval. What is not known is NaN.
type Estimate struct{ Value, Low, High float64 }

var unknown = Estimate{math.NaN(), math.NaN(), math.NaN()}

// MarshalJSON leaves out what is not known.
func (e Estimate) MarshalJSON() ([]byte, error) {
	known := func(v float64) *float64 {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		return &v
	}
	return json.Marshal(struct {
		Value *float64 `json:"value,omitempty"`
		Low   *float64 `json:"low,omitempty"`
		High  *float64 `json:"high,omitempty"`
	}{known(e.Value), known(e.Low), known(e.High)})
}

func (p *plan) result() *Result {
	r := &Result{
		Graph: p.Document.Name(), Description: p.Document.Description(), Version: version.String(), Platform: platform(),
		Seed: p.Seed, Inputs: maps.Clone(p.inputs), Vary: p.labels, Paired: p.Paired, Chosen: p.results, Plot: p.Plot, Resolved: facts{},
	}
	maps.DeleteFunc(r.Inputs, func(name, sum string) bool { return p.private[name] || sum == absent })
	for _, change := range p.shown {
		r.Set = append(r.Set, change.Name+"="+change.Value)
	}
	spec := p.Document.Spec(p.recipe.changes(0))
	facts(r.Resolved).addSpec(&spec, "", func(string) string { return secret.Hidden })
	skipping := false
	for _, g := range p.groups {
		skipping = g.previous != nil && (skipping || g.previous.endsCurve())
		for _, pt := range g.members {
			if skipping { // whatever the journal holds for it
				pt.totals, pt.cpu = nil, stats.Tally{}
			}
			r.Points = append(r.Points, p.pointResult(pt, skipping))
		}
	}
	curves := !p.Paired && len(p.Vary) > 0 && numbers(p.labels[0].Values) != nil
	if p.tightenBounds(r.Points, curves); curves {
		r.Crossings = r.crossings(p.Target)
	}
	return r
}

func (p *plan) pointResult(pt *point, skipped bool) Point {
	g := pt.group
	result := Point{Values: p.values(pt.index), Trials: g.counted, Stopped: g.stopped}
	switch {
	case skipped:
		result.Trials, result.Stopped = 0, Skipped
	case g.stopped == "" || g.stopped == Failed && g.failure.member != pt.member:
		result.Stopped = Unfinished
	case g.stopped == Failed:
		result.Failure = g.failure.cause
	}
	for i, m := range pt.metrics {
		found := Metric{Name: m.Name, Kind: m.Kind, Unit: m.Unit, Total: unknown}
		if pt.totals != nil {
			found.Total, found.Difference = estimateOf(&pt.totals[i].Tally, m.Kind), pt.difference(i, m.Kind)
			for _, pass := range pt.totals[i].passes {
				found.Passes = append(found.Passes, estimateOf(&pass, m.Kind))
			}
		}
		result.Metrics = append(result.Metrics, found)
	}
	result.CPU = Metric{Name: "cpu", Kind: graph.KindMean, Unit: "s", Total: estimateOf(&pt.cpu, graph.KindMean)}
	result.CPU.Difference = pt.difference(len(pt.metrics), graph.KindMean)
	return result
}

func (pt *point) difference(column int, kind graph.MetricKind) *Estimate {
	if pt.member == 0 || pt.totals == nil || kind == graph.KindPeak {
		return nil
	}
	pair := &pt.group.pairs[pt.member-1][column]
	if pair.A.Trials == 0 {
		return nil
	}
	value := valueOf(&pair.B, kind) - valueOf(&pair.A, kind)
	margin := pair.Margin(slopeOf(&pair.A, kind), slopeOf(&pair.B, kind))
	return &Estimate{value, value - margin, value + margin}
}
