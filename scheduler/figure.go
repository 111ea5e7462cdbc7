package scheduler

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// Picture is the figure that a plot block has gathered.
type Picture struct {
	Node   *graph.Node
	Figure graph.Figure
}

// gallery holds a run's figures, and passes them the metrics that they watch.
type gallery struct {
	pictures []Picture
	byNode   map[*graph.Node]graph.Figure
	watchers map[graph.MetricName][]watcher
}

type watcher struct {
	figure graph.MetricFigure
	index  int
}

func (g *gallery) open(of *graph.Graph) {
	g.byNode, g.watchers = map[*graph.Node]graph.Figure{}, map[graph.MetricName][]watcher{}
	of.Walk(func(n *graph.Node) {
		plotter := n.Plotter()
		if plotter == nil {
			return
		}
		figure := plotter.NewFigure(n.Name)
		g.pictures, g.byNode[n] = append(g.pictures, Picture{n, figure}), figure
		if figure, ok := figure.(graph.MetricFigure); ok {
			for i, name := range n.Watches {
				g.watchers[name] = append(g.watchers[name], watcher{figure, i})
			}
		}
	})
}

// save writes the figures that have a file.
func (g *gallery) save() error {
	for _, p := range g.pictures {
		path := p.Node.Plotter().FigurePath()
		if path == "" {
			continue
		}
		if err := guarded(p.Node.Name, func() error {
			var file bytes.Buffer
			if err := p.Figure.Render(&file, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); err != nil {
				return err
			}
			return os.WriteFile(path, file.Bytes(), 0o666)
		}); err != nil {
			return err
		}
	}
	return nil
}

func (g *gallery) tell(reading graph.Reading, start, end int64, rate float64) {
	for _, w := range g.watchers[graph.MetricName{Block: reading.Block, Name: reading.Name}] {
		w.figure.Measured(w.index, start, end, rate, reading)
	}
}

// measuredFrame passes on what the blocks of a node measured on one frame.
func (g *gallery) measuredFrame(n *graph.Node, set frameSet, measured sheet) {
	if len(g.watchers) == 0 {
		return
	}
	rate := n.TimelineRate()
	for _, list := range measured {
		for _, reading := range list {
			g.tell(reading, set.start, set.start+set.span, rate)
		}
	}
}

// metricTap stands in the first input of a block on streams. Whenever the block asks
// for more, it passes on what the block's metrics have gained from the items before.
type metricTap struct {
	wire.Receiver
	gallery    *gallery
	block      *instance
	told       []graph.Reading
	start, end int64
}

// tap returns nil unless a metric of the block is watched.
func (g *gallery) tap(block *instance) *metricTap {
	n := block.node
	watched := len(g.watchers) > 0 && slices.ContainsFunc(n.Type.Metrics, func(m graph.MetricInfo) bool {
		return g.watchers[graph.MetricName{Block: n.Name, Name: m.Name}] != nil
	})
	if !watched || len(block.ins) == 0 || block.ins[0] == nil {
		return nil
	}
	tap := &metricTap{Receiver: block.ins[0], gallery: g, block: block, told: readings(n, nil)}
	block.ins[0] = tap
	return tap
}

func (t *metricTap) Receive() *wire.Parcel {
	t.flush()
	p := t.Receiver.Receive()
	if p != nil {
		t.end += int64(p.Len)
	}
	return p
}

func (t *metricTap) flush() {
	now := readings(t.block.node, t.block.block.Cells())
	if slices.EqualFunc(now, t.told, func(a, b graph.Reading) bool { return a.Sum == b.Sum && a.Weight == b.Weight }) {
		return
	}
	for i, gain := range now {
		if gain.Kind != graph.KindPeak {
			gain.Sum, gain.Weight = gain.Sum-t.told[i].Sum, gain.Weight-t.told[i].Weight
		}
		t.gallery.tell(gain, t.start, t.end, t.block.node.Inputs[0].Rate)
	}
	t.told, t.start = now, t.end
}
