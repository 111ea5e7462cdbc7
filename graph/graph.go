package graph

import (
	"reflect"

	"github.com/flowrun/flowrun/internal/wire"
)

// Graph is a checked graph, ready to run any number of times. Its fields are for reading only.
type Graph struct {
	Description string
	// Nodes are in order from sources to sinks. Subgraphs are flattened; a loop holds its own nodes.
	Nodes   []*Node
	Exports []Export
	// Results are the metrics that a summary shows, if the graph chose any.
	Results []MetricName
	// Reads and Writes are the files that blocks open.
	Reads, Writes []string
	// Secrets are the values of secret parameters, for reports to keep out.
	Secrets []string
}

// MetricName is a metric of a block.
type MetricName struct{ Block, Name string }

// Export is an inner metric that a subgraph or loop reports as its own.
type Export struct{ As, From MetricName }

// Group is a subgraph that nodes came from.
type Group struct {
	Name   string // in full, such as "df/fit"
	Type   string // the file
	Parent *Group // the enclosing subgraph within the same loop, or nil
}

// Node is one block of a checked graph.
type Node struct {
	Name            string // in full, such as "df/demod"
	Type            *Type
	Inputs, Outputs []*Port
	Settings        []Setting
	Group           *Group
	Loop            *Loop // if the node is one
	PerFrame        bool  // it runs once per frame
	Holds           bool  // it has an Open or a Close, so there can be only one instance
	Light           bool  // it takes less time over a chunk than waking a thread does
	Needs           []Permission
	LiveQueue       float64 // seconds of output to queue, for a source that cannot wait
	// Cycle is the same positive number for nodes that feed each other, else 0.
	Cycle int
	// Watches are the metrics that the node's figure follows.
	Watches []MetricName

	spec     *BlockSpec
	scope    *scope
	variant  *variant
	block    reflect.Value // the decoded and checked prototype
	broken   bool          // its own mistake has been reported
	doubtful bool          // it or something upstream is broken, so rates may be missing
	wanted   bool          // a connection names one of its outputs
	resolved bool
}

// Port is an input or output of a node.
type Port struct {
	Name   string
	Node   *Node
	Item   string // "complex", "float", "bit", …
	Framed bool
	Rate   float64 // items per second; 0 if unknown
	Length int64   // items that an output will send at most; 0 if unknown
	From   *Port   // of an input; nil if it is not connected
	To     []*Port // of an output
	// Through are the ports of subgraphs that an input's edge passes, the nearest first.
	Through []Gate

	kind     wire.Kind
	optional bool
	at       Place  // of the connection, for an input
	lostFrom string // the switched-off block that an input was connected to
	unsure   bool   // a connection that was meant for it has been refused
}

// Gate is a port of a subgraph.
type Gate struct{ Subgraph, Name string }

// String is BLOCK.PORT.
func (p *Port) String() string { return p.Node.Name + "." + p.Name }

// Kind is for the scheduler, which makes empty frames of the port's items.
func (p *Port) Kind() wire.Kind { return p.kind }

// Loop is the checked body of a loop node.
type Loop struct {
	// Entry's outputs are the loop's inputs, then its feedback values.
	// Exit's inputs are the loop's outputs, then the next feedback values.
	Entry, Exit *Node
	Feedback    []Feedback
	// Judge are the nodes that give the outputs and metrics of a pass from the feedback values.
	// Update are those that only make the next feedback values. Pass 0 runs Judge, and
	// each later pass runs Update, then Judge.
	Judge, Update []*Node
	Iterations    int
	MinGain       *float64
	Until, Keep   *Condition
}

// Condition is a loop's expression with the full names of its metrics.
type Condition struct {
	*Expression
	Names []MetricName
}

// Nodes are all nodes of the body, each after those that it reads.
func (l *Loop) Nodes() []*Node { return append(append([]*Node{}, l.Judge...), l.Update...) }

// Walk visits every node, those in loops too.
func (g *Graph) Walk(visit func(*Node)) { walk(g.Nodes, visit) }

func walk(nodes []*Node, visit func(*Node)) {
	for _, n := range nodes {
		visit(n)
		if n.Loop != nil {
			walk(n.Loop.Nodes(), visit)
		}
	}
}
