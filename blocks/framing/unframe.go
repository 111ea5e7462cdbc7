package framing

import (
	"github.com/flowrun/flowrun/graph"
)

type unframe[T any] struct {
	In  graph.FrameIn[T]
	Out graph.Out[T]
}

func init() {
	graph.Register("unframe", "Joins frames end to end into a stream, with a \"frame\" tag at the start of each.",
		&unframe[complex64]{}, &unframe[float32]{}, &unframe[graph.Bit]{})
}

func (b *unframe[T]) Run(*graph.Env) error {
	for frame, ok := b.In.Next(); ok; frame, ok = b.In.Next() {
		if len(frame.Items) == 0 {
			continue
		}
		start := b.Out.Index()
		b.Out.Tag(graph.Tag{Index: start, Key: graph.TagFrame, Value: float64(len(frame.Items))})
		for _, tag := range frame.Tags {
			if tag.Index += start; tag.Key != graph.TagFrame {
				b.Out.Tag(tag)
			}
		}
		b.Out.Write(frame.Items)
	}
	return nil
}
