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

// Send passes on a copy of a frame or mark. Starts must not decrease. It returns false when the block should stop.
func (out *FrameOut[T]) Send(frame Frame[T]) bool {
	if out.to == nil {
		return true
	}
	p := out.port.kind.New(len(frame.Items))
	copy(wire.Items[T](p), frame.Items)
	p.Start, p.Span, p.Tags = frame.Start, frame.Span, append(p.Tags, frame.Tags...)
	return out.to.Send(p)
}

// Mark promises that no later frame starts before start, so that readers need
// not wait for one. Send marks while no frames come, and one at the end of the timeline.
func (out *FrameOut[T]) Mark(start int64) bool { return out.Send(Frame[T]{Start: start}) }
