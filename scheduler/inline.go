package scheduler

import (
	"iter"
	"strings"
	"time"

	"github.com/flowrun/flowrun/internal/wire"
)

// A channel wakes another thread for each chunk, which takes longer than a light block's
// work on it. So where nothing is lost by it, a reader runs its writer itself, as a
// coroutine, whenever it wants a chunk. Blocks that share a thread in this way include at
// most one that is not light, so heavy blocks still run side by side.
type inline struct {
	next  func() (*wire.Parcel, bool)
	yield func(*wire.Parcel) bool
}

// inlineLightEdges needs the actors in order from the sources down, and the rejoins marked.
func inlineLightEdges(actors []*actor) {
	heavy := map[*actor]bool{} // it, or a writer that it runs
	for _, a := range actors {
		heavy[a] = !a.node.Light
		for _, e := range a.inputs {
			if e != nil && e.mayInline() && (!heavy[a] || !heavy[e.writer]) {
				heavy[a] = heavy[a] || heavy[e.writer]
				e.inline, e.writer.inlined = &inline{}, true
			}
		}
	}
}

// mayInline holds for a writer's only edge, if that can be in no deadlock and so never has to grow.
func (e *edge) mayInline() bool {
	return !e.watched && !e.port.Framed && e.writer.readers.Load() == 1 && e.writer.takesTurns() && e.reader.takesTurns()
}

// takesTurns leaves out blocks that wait on the outside world, and those of other
// modules, which might lock their thread: to a coroutine that is fatal.
func (a *actor) takesTurns() bool {
	n := a.node
	return !n.PerFrame && (!n.Holds || n.Light) && n.LiveQueue == 0 && n.Cycle == 0 && strings.HasPrefix(n.Type.Package, "github.com/flowrun/flowrun/")
}

// handOver is send on an inline edge. It returns when the reader wants more.
func (e *edge) handOver(p *wire.Parcel) {
	e.writer.clock.passTo(&e.reader.clock)
	e.inline.yield(p)
}

// passTo stops one watch and starts another on one reading of the clock, which is a good part of a turn's cost.
func (s *stopwatch) passTo(other *stopwatch) {
	lap := time.Since(s.since)
	s.total.Add(int64(lap))
	other.since = s.since.Add(lap)
}

// pull is Receive on an inline edge.
func (e *edge) pull() *wire.Parcel {
	if e.reader.isCut.Load() {
		return nil
	}
	e.reader.clock.passTo(&e.writer.clock)
	p := e.turn()
	if p == nil {
		e.reader.clock.start()
	} else {
		e.items.Add(int64(p.Len))
	}
	return p
}

// resume lets a writer whose reader has left run to its end.
func (e *edge) resume() {
	e.writer.clock.start()
	e.turn()
}

// turn runs the writer until it sends a parcel, or returns nil once it has ended.
func (e *edge) turn() *wire.Parcel {
	if e.inline.next == nil {
		e.inline.next, _ = iter.Pull(func(yield func(*wire.Parcel) bool) {
			e.inline.yield = yield
			e.writer.run()
		})
	}
	p, _ := e.inline.next()
	return p
}

// cutInlined passes a cut on to the writers that the actor runs, since it may be waiting inside one.
func (a *actor) cutInlined() {
	for _, e := range a.inputs {
		if e != nil && e.inline != nil {
			e.writer.cutOff()
		}
	}
}
