package graph

import "github.com/flowrun/flowrun/internal/wire"

// Frame is a finite run of items that belongs to [Start, Start+Span) on the
// timeline it was cut from. The place stays with it through every block, however
// its items change. A Span of 0 is a mark: no later frame starts before Start.
type Frame[T any] struct {
	Start, Span int64
	Items       []T
	Tags        []Tag // indexed from the frame's first item
}

// FrameIn is an input for the few blocks that work across frames, such as splice.
// Other blocks declare an [In], and the engine runs them once per frame.
type FrameIn[T any] struct{ input }

func (in *FrameIn[T]) declare() portField {
	return portField{in: &in.input, kind: wire.KindOf[T](), framed: true}
}

// Next returns the next frame or mark, valid until the next call, and false at the end.
func (in *FrameIn[T]) Next() (Frame[T], bool) {
	if !in.fetch() {
		return Frame[T]{}, false
	}
	p := in.current
	return Frame[T]{Start: p.Start, Span: p.Span, Items: wire.Items[T](p), Tags: p.Tags}, true
}

// FrameOut is an output for the few blocks that make frames, such as cut. The engine carries no tags to it.
type FrameOut[T any] struct{ output }

func (out *FrameOut[T]) declare() portField {
	return portField{out: &out.output, kind: wire.KindOf[T](), framed: true}
}

// Buffer returns room for n items in which to gather frames, starting with a copy of kept.
// The room before it, in which kept may lie, is then gone. Items that have been sent from it must not be changed.
func (out *FrameOut[T]) Buffer(n int, kept []T) []T {
	room := out.port.kind.New(n)
	items := wire.Items[T](room)[:n:n]
	copy(items, kept)
	out.filling.Release()
	out.filling = room
	return items
}

// Send passes on a frame or mark. It copies the items unless they lie in the Buffer.
// Starts must not decrease. It returns false when the block should stop.
func (out *FrameOut[T]) Send(frame Frame[T]) bool {
	if out.to == nil {
		return true
	}
	p := out.pack(frame.Items)
	p.Start, p.Span, p.Tags = frame.Start, frame.Span, append(p.Tags, frame.Tags...)
	return out.to.Send(p)
}

func (out *FrameOut[T]) pack(items []T) *wire.Parcel {
	if room := out.filling; room != nil && len(items) > 0 {
		if offset := room.Len - cap(items); offset >= 0 && &wire.Items[T](room)[offset] == &items[0] {
			return room.View(offset, len(items))
		}
	}
	p := out.port.kind.New(len(items))
	copy(wire.Items[T](p), items)
	return p
}

// Mark promises that no later frame starts before start, so that readers need
// not wait for one. Send marks while no frames come, and one at the end of the timeline.
func (out *FrameOut[T]) Mark(start int64) bool { return out.Send(Frame[T]{Start: start}) }
