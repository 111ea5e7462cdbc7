package scheduler

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// actor is the goroutine of one top-level node.
type actor struct {
	running *Running
	node    *graph.Node
	runner  runner
	inputs  []*edge // nil where nothing is connected
	outputs []*outlet
	cycle   *cycle
	inlined bool // its reader runs it

	ctx       context.Context
	cancel    context.CancelFunc
	stopped   atomic.Bool   // a source that should send no more
	isCut     atomic.Bool   // nothing that it does is wanted any more
	cut       chan struct{} // closed with isCut
	readers   atomic.Int32  // edges out of it that are still read
	closeOnce sync.Once

	waiting wait // guarded by the monitor
	clock   stopwatch
}

// cycle is a set of actors that feed each other, and so cannot be each other's reason to go on.
type cycle struct {
	actors     []*actor
	readers    atomic.Int32 // edges out of the set that are still read
	sourceless bool
}

// runner is the way in which an actor runs its node.
type runner interface {
	open() error
	run() error
	close() error
}

// wire makes the actors and the edges between them.
func (r *Running) wire() {
	actors, cycles := map[*graph.Node]*actor{}, map[int]*cycle{}
	for _, n := range r.graph.Nodes {
		a := &actor{running: r, node: n, cut: make(chan struct{}), inputs: make([]*edge, len(n.Inputs))}
		a.ctx, a.cancel = context.WithCancel(r.ctx)
		for _, port := range n.Outputs {
			a.outputs = append(a.outputs, &outlet{actor: a, port: port})
		}
		if n.Cycle > 0 {
			if cycles[n.Cycle] == nil {
				cycles[n.Cycle] = &cycle{sourceless: true}
			}
			a.cycle = cycles[n.Cycle]
			a.cycle.actors = append(a.cycle.actors, a)
		}
		actors[n], r.actors = a, append(r.actors, a)
	}
	for _, a := range r.actors {
		for i, port := range a.node.Inputs {
			if port.From != nil {
				a.inputs[i] = r.connect(actors[port.From.Node], a, port)
			}
		}
		if a.node.PerFrame {
			a.runner = newFrameRunner(a)
		} else {
			a.runner = newStreamRunner(a)
		}
	}
	watchRejoins(r.actors)
	inlineLightEdges(r.actors)
}

func (r *Running) connect(writer, reader *actor, port *graph.Port) *edge {
	capacity := streamCapacity
	if port.Framed {
		capacity = frameCapacity
	}
	if queued := writer.node.LiveQueue * port.From.Rate; queued > 0 {
		const bytesPerItem = 8
		capacity += int(math.Min(queued, float64(r.options.MemoryLimit/bytesPerItem)) / graph.ChunkSize)
	}
	e := newEdge(port, writer, reader, capacity)
	out := writer.outputs[slices.Index(writer.node.Outputs, port.From)]
	out.edges = append(out.edges, e)
	writer.readers.Add(1)
	if writer.cycle != reader.cycle {
		if writer.cycle != nil {
			writer.cycle.readers.Add(1)
		}
		if reader.cycle != nil {
			reader.cycle.sourceless = false
		}
	}
	r.edges = append(r.edges, e)
	return e
}

func (a *actor) run() {
	a.clock.start()
	err := a.runner.run()
	// An input that was cut short may well upset a block whose output nobody wants.
	if err != nil && !a.isCut.Load() && (!a.stopped.Load() || !errors.Is(err, context.Canceled)) {
		a.running.fail(err)
		for _, other := range a.running.actors { // at once, so that none takes the early end for the real one
			other.cutOff()
		}
	}
	for _, out := range a.outputs {
		for _, e := range out.edges {
			e.finish()
		}
	}
	a.clock.stop()
	for _, e := range a.inputs {
		if e != nil {
			e.leave()
		}
	}
	a.clock.start()
	a.close()
	a.clock.stop()
}

func (a *actor) close() {
	a.closeOnce.Do(func() {
		if err := a.runner.close(); err != nil {
			a.running.fail(err)
		}
		a.cancel()
	})
}

func (a *actor) cutOff() {
	if a.isCut.CompareAndSwap(false, true) {
		close(a.cut)
		a.cancel()
		a.cutInlined()
	}
}

// readerLeft ends the actor, or its whole cycle, when the last reader has gone.
func (a *actor) readerLeft(reader *actor) {
	if a.readers.Add(-1) == 0 {
		a.cutOff()
	}
	if a.cycle != nil && a.cycle != reader.cycle && a.cycle.readers.Add(-1) == 0 {
		for _, member := range a.cycle.actors {
			member.cutOff()
		}
	}
}

// host describes the run to an instance of the named node.
func (a *actor) host(name string) *wire.Host {
	options := &a.running.options
	return &wire.Host{
		Context: a.ctx, Name: name, Seed: options.Seed, Trial: options.Trial, MemoryLimit: options.MemoryLimit,
		Notice: func(text string) {
			if !a.isCut.Load() {
				a.running.notices.post(name, text)
			}
		},
	}
}

// outlet is an output port with the edges that it feeds.
type outlet struct {
	actor *actor
	port  *graph.Port
	edges []*edge
	items atomic.Int64
}

func (o *outlet) Send(p *wire.Parcel) bool {
	o.items.Add(int64(p.Len))
	o.actor.running.observe(o.port, p, 0)
	// All references exist before the first reader can think itself the sole owner.
	for range o.edges {
		p.Retain()
	}
	p.Release()
	for _, e := range o.edges {
		e.send(p)
	}
	return !o.actor.isCut.Load() && !o.actor.stopped.Load()
}

func (r *Running) observe(port *graph.Port, p *wire.Parcel, pass int) {
	if r.options.Observe != nil && p.Len > 0 {
		r.options.Observe(Sighting{Port: port, Items: p.Slice(), Start: p.Start, Span: p.Span, Pass: pass})
	}
}

// streamRunner runs a block once, on its edges.
type streamRunner struct {
	*instance
	actor *actor
}

func newStreamRunner(a *actor) *streamRunner {
	r := &streamRunner{newInstance(a, a.node), a}
	a.running.ledger.watch(a.node, r.block.Cells())
	return r
}

func (r *streamRunner) run() error {
	for i, e := range r.actor.inputs {
		if e != nil {
			r.ins[i] = e
		}
	}
	for i, out := range r.actor.outputs {
		if len(out.edges) > 0 {
			r.outs[i] = out
		}
	}
	if tap := r.actor.running.gallery.tap(r.instance); tap != nil {
		defer tap.flush()
	}
	return r.call()
}

// instance is a block with the guards around its calls.
type instance struct {
	node   *graph.Node
	host   *wire.Host
	block  wire.Block
	ins    []wire.Receiver
	outs   []wire.Sender
	opened bool
}

func newInstance(a *actor, n *graph.Node) *instance {
	host := a.host(n.Name)
	host.Figure = a.running.gallery.byNode[n]
	return &instance{
		node: n, host: host, block: n.Instantiate(host),
		ins: make([]wire.Receiver, len(n.Inputs)), outs: make([]wire.Sender, len(n.Outputs)),
	}
}

func (it *instance) open() error {
	err := guarded(it.node.Name, it.block.Open)
	it.opened = err == nil
	return err
}

func (it *instance) call() error {
	return guarded(it.node.Name, func() error { return it.block.Run(it.ins, it.outs) })
}

func (it *instance) close() error {
	if !it.opened {
		return nil
	}
	return guarded(it.node.Name, it.block.Close)
}

// stopwatch sums the time that an actor is not waiting on an edge.
type stopwatch struct {
	since time.Time
	total atomic.Int64
}

func (s *stopwatch) start() { s.since = time.Now() }
func (s *stopwatch) stop()  { s.total.Add(int64(time.Since(s.since))) }

func (s *stopwatch) busy() time.Duration { return time.Duration(s.total.Load()) }
