package graph

import "io"

// Plotter is a sink whose result is a picture. It needs no Open or Close, so a loop
// that holds one still works on several frames at once.
//
// Without a file to write it is of use only to reports. It is then left out of
// the graph, with the blocks that only feed it, unless [Spec.Figures] is set.
type Plotter interface {
	// FigurePath is the file, .svg or .png, that the engine writes when the run ends. It may be empty.
	FigurePath() string
	// NewFigure is called on the checked block, once for each run. Instances get the result from [Env.Figure].
	NewFigure(name string) Figure
}

// Figure gathers one run's picture. Instances of its block may add to it at the same time, with frames in any order.
type Figure interface {
	// Render draws what has been gathered, as "svg" or "png".
	Render(w io.Writer, format string) error
}

// MetricFigure is the figure of a block that called [Setup.Watch].
type MetricFigure interface {
	Figure
	// Measured hands over what the i-th watched metric gathered over items start to end of its block's input,
	// or over the frame with that place. rate is the items per second there, or 0.
	Measured(i int, start, end int64, rate float64, reading Reading)
}

// Figure is the one that all instances of a [Plotter] share in this run.
func (e *Env) Figure() Figure { return e.host.Figure.(Figure) }

// Watch asks for metrics, each BLOCK.METRIC as the parameter param gave it, to be passed
// to the block's [MetricFigure] while they are measured.
func (s *Setup) Watch(param string, metrics ...string) {
	for _, text := range metrics {
		name, found := s.builder.findMetric(Reference{text, s.node.paramPlace(param)}, s.node.scope)
		if !found { // it has been reported, or its block is off; the empty name keeps the others' numbers
			name = MetricName{}
		}
		s.node.Watches = append(s.node.Watches, name)
	}
}

// TimelineRate is the block's [Node.TimelineRate].
func (s *Setup) TimelineRate() float64 { return s.node.TimelineRate() }

// TimelineRate is the places per second on the timeline of the node's first input: the rate
// of the stream itself, or of the one that its frames were cut from. It is 0 if unknown.
func (n *Node) TimelineRate() float64 {
	for _, in := range n.Inputs {
		switch {
		case in.From == nil || n.PerFrame && n.Cycle > 0:
		case in.From.Node.isLoopEnd():
			return n.scope.region.loop.TimelineRate()
		case in.From.Node.PerFrame:
			return in.From.Node.TimelineRate()
		default:
			return in.From.Rate
		}
	}
	return 0
}

// Plotter is the node's block if that is one, and otherwise nil.
func (n *Node) Plotter() Plotter {
	if !n.block.IsValid() {
		return nil
	}
	plotter, _ := n.block.Addr().Interface().(Plotter)
	return plotter
}

// isUnseenPlot reports a plot that has neither a file nor a report to appear in.
func (b *builder) isUnseenPlot(n *Node) bool {
	plotter := n.Plotter()
	return plotter != nil && plotter.FigurePath() == "" && !b.figures
}
