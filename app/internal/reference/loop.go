package reference

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

const loopDetails = `Its inputs are frames, and replay on every pass. Pass 0 measures the starting values of the feedback.
Inner metrics report the kept pass. Frames run in parallel.`

// loopMembers are the parts of a loop that the file reader takes, and that are not in its declaration.
var loopMembers = []graph.Param{
	loopMember("inputs", "text", 1, true, "names of its input ports, which inner connections use like blocks"),
	loopMember("outputs", "text", 1, false, "names of its output ports"),
	loopMember("feedback", "object", 0, false, `values that a pass hands to the next, each NAME: {"start": INPUT} or {"zeros": COUNT}`),
	loopMember("blocks", "object", 0, false, "the inner blocks, by name"),
	loopMember("connections", "text", 1, false, "chains among inner blocks, ports and feedback values"),
	loopMember("until", "text", 0, false, "stop when this expression over variables and inner metrics holds"),
	loopMember("keep_lowest", "text", 0, false, "keep the pass in which this expression is lowest, rather than the last"),
	loopMember("metrics", "object", 0, false, "inner metrics to report as its own, each NAME: BLOCK.METRIC"),
}

func loopMember(name, kind string, depth int, required bool, doc string) graph.Param {
	return graph.Param{Name: name, Kind: kind, Depth: depth, Required: required, Doc: doc, Min: math.Inf(-1), Max: math.Inf(1)}
}

const loopExample = `{
  "type": "loop", "inputs": ["in"], "outputs": ["out"],
  "feedback": {"x": {"start": "in"}},
  "blocks": {"halve": {"type": "multiply_const", "value": 0.5}, "level": {"type": "power_meter"}},
  "connections": ["x -> halve -> x", "x -> level", "x -> out"],
  "iterations": 8, "until": "level.power_db < -20"
}`
