// Package scheduler runs a checked graph: a goroutine for each block, a channel
// for each edge, and an orderly end.
package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// DefaultMemoryLimit is the memory, in bytes, that edges may hold unless Options say otherwise.
const DefaultMemoryLimit = 1_000_000_000

// abandonAfter is how long a cancelled run waits for a block that ignores its context.
const abandonAfter = 3 * time.Second

// Options are the settings of one run.
type Options struct {
	Seed  uint64
	Trial int
	// Workers is the number of frames that a loop works on at once; 0 means one per core.
	Workers int
	// MemoryLimit bounds the buffering between blocks, in bytes; 0 means DefaultMemoryLimit.
	MemoryLimit int64
	Allow       []graph.Permission
	// Notice gets what blocks have to tell the user, one call at a time.
	Notice func(block, text string)
	// Observe sees each chunk or frame that leaves an output, on the block's own
	// goroutine. It must be quick, and copy what it keeps.
	Observe func(Sighting)
}

// Sighting is a chunk or frame on its way out of a port.
type Sighting struct {
	Port        *graph.Port
	Items       any   // a slice
	Start, Span int64 // of a frame
	Pass        int   // inside a loop
}

// BlockError is the first cause of a failed run.
type BlockError struct {
	Block string
	Err   error
}

func (e *BlockError) Error() string { return e.Block + ": " + e.Err.Error() }
func (e *BlockError) Unwrap() error { return e.Err }

// Running is a run in progress.
type Running struct {
	graph   *graph.Graph
	options Options
	ctx     context.Context
	abort   context.CancelCauseFunc
	actors  []*actor
	edges   []*edge
	monitor monitor
	ledger  ledger
	gallery gallery
	notices noticeBoard
	started time.Time

	finished chan struct{}
	mu       sync.Mutex
	err      error
	elapsed  time.Duration
}

// Run runs g to its end. Cancelling ctx ends it at once; sinks are still closed.
// The report holds whatever was measured, even with an error.
func Run(ctx context.Context, g *graph.Graph, options Options) (Report, error) {
	running, err := Start(ctx, g, options)
	if err != nil {
		return Report{}, err
	}
	return running.Wait()
}

// Permitted returns a [graph.Mistakes] if a block of g needs more than is allowed.
func Permitted(g *graph.Graph, allow []graph.Permission) error {
	var refusals graph.Mistakes
	deeds := map[graph.Permission]string{graph.Transmit: "transmits", graph.Exec: "starts a program"}
	g.Walk(func(n *graph.Node) {
		for _, need := range n.Needs {
			if !slices.Contains(allow, need) {
				refusals.Add(graph.Place{}, "%s %s, which needs --%s", n.Name, deeds[need], need)
			}
		}
	})
	if refusals != nil {
		return refusals
	}
	return nil
}

// Start sets g running in the background. Its only error is that of [Permitted].
func Start(ctx context.Context, g *graph.Graph, options Options) (*Running, error) {
	if err := Permitted(g, options.Allow); err != nil {
		return nil, err
	}
	options.Workers = cmp.Or(options.Workers, runtime.GOMAXPROCS(0))
	options.MemoryLimit = cmp.Or(options.MemoryLimit, DefaultMemoryLimit)
	r := &Running{graph: g, options: options, finished: make(chan struct{}), started: time.Now()}
	r.ctx, r.abort = context.WithCancelCause(ctx)
	r.monitor.run, r.notices.tell = r, options.Notice
	r.ledger.open(g)
	r.gallery.open(g)
	r.wire()
	go r.supervise()
	return r, nil
}

// Stop ends the sources and lets what they have sent drain into the sinks.
func (r *Running) Stop() {
	for _, a := range r.actors {
		if len(a.node.Inputs) == 0 || a.node.Cycle > 0 && a.cycle.sourceless {
			a.stopped.Store(true)
			a.cancel()
		}
		if a.node.Cycle > 0 && a.cycle.sourceless {
			a.cutOff()
		}
	}
}

// Done is closed when the run has ended.
func (r *Running) Done() <-chan struct{} { return r.finished }

// Wait returns the final report and the first cause of failure, if any.
func (r *Running) Wait() (Report, error) {
	<-r.finished
	report := r.Snapshot()
	r.mu.Lock()
	defer r.mu.Unlock()
	return report, r.err
}

func (r *Running) fail(err error) {
	r.mu.Lock()
	r.err = cmp.Or(r.err, err)
	r.mu.Unlock()
	r.abort(err)
}

func (r *Running) supervise() {
	defer close(r.finished)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		r.runActors()
	}()
	select {
	case <-ended:
	case <-r.ctx.Done():
		for _, a := range r.actors {
			a.cutOff()
		}
		select {
		case <-ended:
		case <-time.After(abandonAfter):
		}
	}
	cause := context.Cause(r.ctx)
	r.abort(nil)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.err, r.elapsed = cmp.Or(r.err, cause), time.Since(r.started)
}

// runActors opens the sources before the rest, so that a missing radio or file spoils no output.
func (r *Running) runActors() {
	for i, a := range r.actors {
		err := a.runner.open()
		if err != nil && (a.ctx.Err() == nil || !errors.Is(err, context.Canceled)) {
			r.fail(err)
		}
		if err != nil || r.ctx.Err() != nil {
			for _, opened := range r.actors[:i+1] {
				opened.close()
			}
			return
		}
	}
	var all sync.WaitGroup
	for _, a := range r.actors {
		if !a.inlined {
			all.Go(a.run)
		}
	}
	all.Wait()
	if r.ctx.Err() == nil {
		if err := r.gallery.save(); err != nil {
			r.fail(err)
		}
	}
}

// guarded calls a block's code, and names the block in its error or panic.
func guarded(name string, call func() error) error {
	err := wire.Guard(call)
	if named := (*BlockError)(nil); err == nil || errors.As(err, &named) {
		return err
	}
	return &BlockError{Block: name, Err: err}
}

// noticeBoard passes on each block's notices once each, and only so many.
type noticeBoard struct {
	mu   sync.Mutex
	tell func(block, text string)
	told map[string][]string
}

func (b *noticeBoard) post(block, text string) {
	const mostPerBlock = 20
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.tell == nil || len(b.told[block]) > mostPerBlock || slices.Contains(b.told[block], text) {
		return
	}
	if b.told == nil {
		b.told = map[string][]string{}
	}
	if b.told[block] = append(b.told[block], text); len(b.told[block]) > mostPerBlock {
		text = fmt.Sprintf("has more than %d notices; the rest are not shown", mostPerBlock)
	}
	b.tell(block, text)
}
