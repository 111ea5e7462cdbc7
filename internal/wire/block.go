package wire

import (
	"context"
	"sync"
)

// Receiver is the reading end of an edge.
type Receiver interface {
	// Receive hands over the next parcel, or nil at the end.
	Receive() *Parcel
}

// Sender is the writing end of an output's edges.
type Sender interface {
	// Send takes over p, and reports whether the block should go on.
	Send(p *Parcel) bool
}

// Host is what a running block may know of its run. The scheduler updates it before each Run.
type Host struct {
	Context     context.Context
	Name        string
	Seed        uint64
	Trial       int
	MemoryLimit int64
	Notice      func(text string)
	Figure      any // of a plot: the graph.Figure that its instances share

	Start, Span int64 // of the current frame; Span is 0 on a stream
	Pass        int
	Warm        bool
}

// Block is one instance of a node.
type Block interface {
	Open() error
	// Run streams from ins to outs, which are in port order and nil where nothing is connected.
	Run(ins []Receiver, outs []Sender) error
	Close() error
	// Cells are the sums behind the block's metrics, in declared order.
	Cells() []*Cell
}

// Failure is the panic by which a port ends its block with a plain error.
type Failure struct{ Err error }

// Cell holds the two sums of a metric. It may be read while a block writes it.
type Cell struct {
	mu          sync.Mutex
	sum, weight float64
}

// Add adds to both sums.
func (c *Cell) Add(sum, weight float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sum += sum
	c.weight += weight
}

// Raise keeps the largest value seen.
func (c *Cell) Raise(value float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.weight == 0 || value > c.sum {
		c.sum, c.weight = value, 1
	}
}

// Read returns both sums.
func (c *Cell) Read() (sum, weight float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.sum, c.weight
}

// Reset empties the cell.
func (c *Cell) Reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sum, c.weight = 0, 0
}
