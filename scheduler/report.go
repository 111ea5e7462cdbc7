package scheduler

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// Report is the state of a run, or its result.
type Report struct {
	// Readings are in the order of the graph's blocks, followed by exported ones.
	Readings []graph.Reading
	Blocks   []BlockStats
	Edges    []EdgeStats
	Pictures []Picture
	Elapsed  time.Duration
	// Progress runs from 0 to 1. It is negative if no block knows how long its stream is.
	Progress float64
}

// BlockStats is one line of the profile.
type BlockStats struct {
	Node *graph.Node
	// Busy is the time that the block was not waiting on an edge. A loop's time is that of its inner blocks.
	Busy time.Duration
	// Items is the most that crossed one of its ports.
	Items int64
}

// EdgeStats describes an edge outside loops.
type EdgeStats struct {
	To    *graph.Port
	Items int64   // read so far
	Fill  float64 // from 0 to 1
}

// Reading finds one metric.
func (r Report) Reading(block, name string) (graph.Reading, bool) {
	i := slices.IndexFunc(r.Readings, func(m graph.Reading) bool { return m.Block == block && m.Name == name })
	if i < 0 {
		return graph.Reading{}, false
	}
	return r.Readings[i], true
}

// Value is a metric's value, or NaN if there is no such metric or nothing was measured.
func (r Report) Value(block, name string) float64 {
	if reading, ok := r.Reading(block, name); ok {
		return reading.Value()
	}
	return math.NaN()
}

// Snapshot reports on the run so far, without holding it up.
func (r *Running) Snapshot() Report {
	r.mu.Lock()
	report := Report{Elapsed: r.elapsed, Progress: -1, Pictures: r.gallery.pictures}
	r.mu.Unlock()
	if report.Elapsed == 0 {
		report.Elapsed = time.Since(r.started)
	}
	report.Readings = r.ledger.read(r.graph)
	streaming := map[*graph.Node]BlockStats{}
	for _, a := range r.actors {
		streaming[a.node] = a.stats()
	}
	r.graph.Walk(func(n *graph.Node) {
		if account := r.ledger.accounts[n]; n.PerFrame {
			report.Blocks = append(report.Blocks, BlockStats{n, time.Duration(account.busy.Load()), account.items.Load()})
		} else {
			report.Blocks = append(report.Blocks, streaming[n])
		}
	})
	for _, e := range r.edges {
		items := e.items.Load()
		report.Edges = append(report.Edges, EdgeStats{To: e.port, Items: items, Fill: e.fill()})
		if length := e.port.From.Length; length > 0 {
			report.Progress = max(report.Progress, min(float64(items)/float64(length), 1))
		}
	}
	return report
}

func (a *actor) stats() BlockStats {
	stats := BlockStats{Node: a.node, Busy: a.clock.busy()}
	for _, e := range a.inputs {
		if e != nil {
			stats.Items = max(stats.Items, e.items.Load())
		}
	}
	for _, out := range a.outputs {
		stats.Items = max(stats.Items, out.items.Load())
	}
	return stats
}

// sheet holds the readings of some nodes, in declared order.
type sheet map[*graph.Node][]graph.Reading

func (s sheet) value(name graph.MetricName) float64 {
	for n, list := range s {
		if n.Name == name.Block {
			return Report{Readings: list}.Value(name.Block, name.Name)
		}
	}
	return math.NaN()
}

// readings reads a node's cells; without cells, its readings are empty.
func readings(n *graph.Node, cells []*wire.Cell) []graph.Reading {
	list := make([]graph.Reading, len(n.Type.Metrics))
	for i, m := range n.Type.Metrics {
		list[i] = graph.Reading{Block: n.Name, Name: m.Name, Kind: m.Kind, Unit: m.Unit}
		if cells != nil {
			list[i].Sum, list[i].Weight = cells[i].Read()
		}
	}
	return list
}

// ledger keeps the totals of a run.
type ledger struct {
	mu       sync.Mutex
	accounts map[*graph.Node]*account
}

type account struct {
	cells       []*wire.Cell    // of a block on streams
	totals      []graph.Reading // of a block on frames
	busy, items atomic.Int64
}

func (l *ledger) open(g *graph.Graph) {
	l.accounts = map[*graph.Node]*account{}
	g.Walk(func(n *graph.Node) { l.accounts[n] = &account{totals: readings(n, nil)} })
}

func (l *ledger) watch(n *graph.Node, cells []*wire.Cell) { l.accounts[n].cells = cells }

func (l *ledger) add(measured sheet) {
	if len(measured) == 0 {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for n, list := range measured {
		totals := l.accounts[n].totals
		for i, reading := range list {
			totals[i] = totals[i].Merge(reading)
		}
	}
}

func (l *ledger) read(g *graph.Graph) (all []graph.Reading) {
	l.mu.Lock()
	defer l.mu.Unlock()
	g.Walk(func(n *graph.Node) {
		if account := l.accounts[n]; account.cells != nil {
			all = append(all, readings(n, account.cells)...)
		} else {
			all = append(all, account.totals...)
		}
	})
	byName := make(map[graph.MetricName]graph.Reading, len(all))
	for _, reading := range all {
		byName[graph.MetricName{Block: reading.Block, Name: reading.Name}] = reading
	}
	for _, export := range g.Exports {
		reading := byName[export.From]
		reading.Block, reading.Name = export.As.Block, export.As.Name
		all = append(all, reading)
	}
	return all
}
