package framing

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
)

type splice[T any] struct {
	In     graph.In[T]      `doc:"the stream to write over"`
	Frames graph.FrameIn[T] `doc:"each replaces the samples from its start on"`
	Out    graph.Out[T]
}

func init() {
	graph.Register("splice", `Writes frames back over a stream, each at its own place.
The output is as long as the stream. Where frames overlap, the earlier one wins. Their annotation tags pass to the stream.`,
		&splice[complex64]{}, &splice[float32]{}, &splice[graph.Bit]{})
}

func (b *splice[T]) Run(*graph.Env) error {
	for frame, ok := b.Frames.Next(); ok; frame, ok = b.Frames.Next() {
		if gap := frame.Start - b.In.Index(); gap > 0 && graph.Copy(&b.In, &b.Out, gap) < gap {
			return nil
		}
		b.overwrite(frame)
	}
	graph.Copy(&b.In, &b.Out, -1)
	return nil
}

func (b *splice[T]) overwrite(frame graph.Frame[T]) {
	annotations := slices.DeleteFunc(slices.Clone(frame.Tags), func(tag graph.Tag) bool { return tag.Key != graph.TagAnnotation })
	for end := frame.Start + min(frame.Span, int64(len(frame.Items))); b.In.Index() < end; {
		offset := b.In.Index() - frame.Start
		n := len(b.In.Take(int(min(end-b.In.Index(), graph.ChunkSize))))
		if n == 0 {
			return
		}
		for ; len(annotations) > 0 && annotations[0].Index < offset+int64(n); annotations = annotations[1:] {
			tag := annotations[0]
			tag.Index += frame.Start
			if !slices.Contains(b.In.Tags(), tag) { // it may have been cut from this very stream
				b.Out.Tag(tag)
			}
		}
		b.Out.Write(frame.Items[offset:][:n])
	}
}
