package scheduler

import (
	"sync/atomic"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// Edges start small, so that chunks are still in the cache when they are read.
const (
	streamCapacity = 4
	frameCapacity  = 2
)

// edge carries parcels from one output to one input. To grow, its writer
// closes the channel and goes on in a larger one, and its reader follows.
type edge struct {
	port           *graph.Port // the input
	writer, reader *actor
	head           *segment                // the reader's
	tail           atomic.Pointer[segment] // the writer's
	left           atomic.Bool
	gone           chan struct{} // closed with left
	grow           chan int      // from the monitor: the capacity to go on with
	watched        bool          // it lies on a cycle of the undirected graph, so it can be part of a deadlock
	inline         *inline       // if the reader runs the writer itself

	bytes atomic.Int64 // held now
	items atomic.Int64 // read so far
}

type segment struct {
	parcels chan *wire.Parcel
	next    *segment // set before parcels is closed
	closed  atomic.Bool
	// Each side counts a parcel only once it no longer appears to wait; see monitor.
	sent, taken atomic.Int64
}

func newEdge(port *graph.Port, writer, reader *actor, capacity int) *edge {
	e := &edge{port: port, writer: writer, reader: reader, gone: make(chan struct{}), grow: make(chan int, 1)}
	e.head = &segment{parcels: make(chan *wire.Parcel, capacity)}
	e.tail.Store(e.head)
	return e
}

func (e *edge) String() string { return e.port.From.String() + " -> " + e.port.String() }

// send takes over one reference to p.
func (e *edge) send(p *wire.Parcel) {
	if e.left.Load() {
		p.Release()
		return
	}
	if e.inline != nil {
		e.handOver(p)
		return
	}
	e.bytes.Add(p.Bytes())
	s := e.tail.Load()
	select {
	case s.parcels <- p:
		s.sent.Add(1)
	default:
		e.sendSlowly(p)
	}
}

func (e *edge) sendSlowly(p *wire.Parcel) {
	for {
		s, larger, sent := e.tail.Load(), 0, false
		e.writer.beginWait(wait{edge: e, segment: s, writing: true})
		select {
		case s.parcels <- p:
			sent = true
		case larger = <-e.grow:
		case <-e.gone:
		case <-e.writer.cut:
		}
		e.writer.endWait(e)
		if sent {
			s.sent.Add(1)
			return
		}
		if larger == 0 {
			e.bytes.Add(-p.Bytes())
			p.Release()
			return
		}
		s.next = &segment{parcels: make(chan *wire.Parcel, larger)}
		e.tail.Store(s.next)
		s.close()
	}
}

func (s *segment) close() {
	s.closed.Store(true)
	close(s.parcels)
}

// finish is the writer's end of the stream.
func (e *edge) finish() { e.tail.Load().close() }

// leave is the reader's.
func (e *edge) leave() {
	e.left.Store(true)
	close(e.gone)
	e.writer.readerLeft(e.reader)
	if e.inline != nil {
		e.resume() // to its end: it has been cut off, and what it sends is dropped
	}
}

// Receive implements wire.Receiver.
func (e *edge) Receive() *wire.Parcel {
	if e.inline != nil {
		return e.pull()
	}
	p, _ := e.receiveUnless(nil, true)
	return p
}

// receiveUnless is Receive, but gives up with ok false when interrupt is ready.
// Such a wait is no deadlock; only if the reader is hungry may edges grow to feed it.
func (e *edge) receiveUnless(interrupt <-chan struct{}, hungry bool) (p *wire.Parcel, ok bool) {
	for !e.reader.isCut.Load() {
		s := e.head
		select {
		case p = <-s.parcels:
		default:
			watched, interrupted := e, false
			if !hungry {
				watched = nil
			}
			e.reader.beginWait(wait{edge: watched, segment: s, passing: interrupt != nil})
			select {
			case p = <-s.parcels:
			case <-e.reader.cut:
			case <-interrupt:
				interrupted = true
			}
			e.reader.endWait(watched)
			if interrupted {
				return nil, false
			}
		}
		if p != nil {
			s.taken.Add(1)
			e.bytes.Add(-p.Bytes())
			e.items.Add(int64(p.Len))
			return p, true
		}
		if e.reader.isCut.Load() || s.next == nil {
			break
		}
		e.head = s.next
	}
	return nil, true
}

// fill is the share of the edge's room that is taken.
func (e *edge) fill() float64 {
	s := e.tail.Load()
	return float64(len(s.parcels)) / float64(cap(s.parcels))
}
