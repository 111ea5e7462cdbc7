// Package wire is the contract between blocks and the scheduler: the pooled
// parcels that edges carry, and the calls by which a block is run.
package wire

import (
	"cmp"
	"sync/atomic"
)

// Tag marks one item of a stream.
type Tag struct {
	Index int64   // of the item, from the start of the stream or frame
	Key   string  // what the tag says
	Value float64 // in the unit that the key implies
	Data  any     // for what is not a number; never changed once sent
}

// Parcel is a counted reference to a pooled buffer: a chunk of a stream, or one frame.
type Parcel struct {
	Len  int
	Tags []Tag // sorted by index, then key

	// A frame covers [Start, Start+Span) on the timeline that it was cut from.
	// A Span of zero is a mark: no later frame starts before Start.
	Start, Span int64

	buffer any // []T at full capacity
	offset int
	viewed *Parcel // whose buffer this is, if not its own
	bytes  int64
	refs   atomic.Int32
	kind   Kind
	pool   *pool
}

// overhead is the bytes of a Parcel itself, with its place in a channel.
const overhead = 160

// Retain adds an owner and returns p.
func (p *Parcel) Retain() *Parcel {
	p.refs.Add(1)
	return p
}

// Release removes an owner; the last one returns the buffer to its pool. A nil parcel is ignored.
func (p *Parcel) Release() {
	if p == nil || p.refs.Add(-1) > 0 {
		return
	}
	clear(p.Tags)
	p.Tags = p.Tags[:0]
	if p.viewed != nil {
		p.viewed.Release()
		p.viewed, p.buffer = nil, nil
	}
	p.pool.inUse.Add(-1)
	p.pool.Put(p)
}

var views pool

// View returns a parcel of n of p's items, from offset on, without copying them. It has no tags yet.
func (p *Parcel) View(offset, n int) *Parcel {
	view := views.take()
	if view == nil {
		view = &Parcel{pool: &views}
	}
	view.viewed, view.buffer, view.offset, view.kind = cmp.Or(p.viewed, p).Retain(), p.buffer, p.offset+offset, p.kind
	view.Len, view.Start, view.Span, view.bytes = n, 0, 0, overhead+p.bytes*int64(n)/int64(max(p.Len, 1))
	view.refs.Store(1)
	return view
}

// Shared reports whether anyone but the caller can see the items.
func (p *Parcel) Shared() bool { return p.refs.Load() > 1 || p.viewed != nil }

// Bytes is the memory that the parcel holds.
func (p *Parcel) Bytes() int64 { return p.bytes }

// Kind is the parcel's item type.
func (p *Parcel) Kind() Kind { return p.kind }

// Slice returns the items as a []T in an interface.
func (p *Parcel) Slice() any { return p.kind.slice(p) }

// Items returns the parcel's items. For a T that is not the parcel's own, which
// only the empty wildcard type may be, it returns that many zero values.
func Items[T any](p *Parcel) []T {
	if items, ok := p.buffer.([]T); ok {
		return items[p.offset:][:p.Len]
	}
	return make([]T, p.Len)
}
