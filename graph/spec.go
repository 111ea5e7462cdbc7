package graph

// Spec is a graph as written: the whole one, a subgraph, or a loop's body.
type Spec struct {
	Description string
	// Inputs and Outputs name the ports of a subgraph or loop. Inside it, connections use them like blocks.
	Inputs, Outputs []string
	Blocks          []BlockSpec
	Connections     []Connection
	// Exports are inner metrics that a subgraph or loop reports as its own.
	Exports []ExportSpec
	// Results lists the blocks, or BLOCK.METRIC, that a summary shows. Empty means all.
	Results []Reference
	// Figures keeps the plots that write no file, for a report to show; see [Plotter].
	Figures bool

	At       Place
	Files    []string // that the spec was read from, which no block may overwrite
	Mistakes Mistakes // found while reading; Build reports them with its own
}

// BlockSpec is one block of a Spec. It is a registered Type, a ready Impl, a
// subgraph (Body), or a loop (Body and Loop).
type BlockSpec struct {
	Name   string
	Type   string
	Params map[string]any
	// Impl is a block that need not be registered. Its fields are taken as they are, without defaults.
	Impl Block
	Body *Spec
	Loop *LoopSpec
	// Off removes the block with its edges.
	Off bool
	// Broken says that the reader has already reported why the block cannot be built.
	Broken bool

	At      Place
	ParamAt map[string]Place
}

// Connection is a chain such as "a -> b.port -> c". A bare name means the block's first port.
type Connection struct {
	Chain string
	At    Place
}

// Connect turns chains into connections.
func Connect(chains ...string) []Connection {
	list := make([]Connection, len(chains))
	for i, chain := range chains {
		list[i].Chain = chain
	}
	return list
}

// Reference names a block or a metric.
type Reference struct {
	Name string
	At   Place
}

// ExportSpec reports the inner metric From, written BLOCK.METRIC, under Name.
type ExportSpec struct {
	Name string
	From Reference
}

// LoopSpec makes a body iterate on each frame. Its count and least gain are the
// block's parameters iterations and min_gain.
type LoopSpec struct {
	Feedback []Feedback
	// Until ends the passes when it is not zero.
	Until *Expression
	// KeepLowest chooses the pass whose outputs leave the loop. Without it, the last one does.
	KeepLowest *Expression
}

// Feedback is a value that one pass hands to the next. Connections read it and set it by its name.
type Feedback struct {
	Name  string
	Start string // the input that is its value in pass 0; if empty, that is Zeros zeros
	Zeros int
	At    Place
}

// Expression is a number computed from the current pass's metrics.
type Expression struct {
	Text    string
	Metrics []string // BLOCK.METRIC
	// Variables are the other values that Text uses, so that two graphs can be told apart.
	Variables map[string]any
	// Eval gets the values of Metrics in order, NaN where nothing was measured.
	Eval func(values []float64) (float64, error)
	At   Place
}
