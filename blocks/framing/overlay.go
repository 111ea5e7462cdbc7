package framing

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

type overlay struct {
	In     graph.In[complex64]      `is:"optional" doc:"the stream to add to; without one, silence for as long as the frames' timeline runs"`
	Frames graph.FrameIn[complex64] `doc:"each is added from its start on"`
	Out    graph.Out[complex64]
	Gain   complex64 `default:"1" doc:"factor for the frames; -1 subtracts them"`

	sum []complex64 // of the frames so far, from the next output sample on
}

func init() {
	graph.Register("overlay", `Adds frames onto a stream, each at its own place.
Frames may overlap, and then all of them count. The output is as long as the stream. Their annotation tags pass to it.`, &overlay{})
}

func (b *overlay) Run(*graph.Env) error {
	for frame, ok := b.Frames.Next(); ok; frame, ok = b.Frames.Next() {
		if !b.advance(frame.Start) {
			return nil
		}
		items := frame.Items[min(b.Out.Index()-frame.Start, int64(len(frame.Items))):]
		b.sum = append(b.sum, make([]complex64, max(len(items)-len(b.sum), 0))...)
		simd.AddScaled(b.sum[:len(items)], b.sum, items, b.Gain)
		for _, tag := range frame.Tags {
			if tag.Index += frame.Start; tag.Key == graph.TagAnnotation {
				tag.Value += float64(min(tag.Index, 0))
				b.Out.Tag(tag)
			}
		}
	}
	if b.In.Connected() {
		b.advance(math.MaxInt64)
	} else {
		b.advance(b.Out.Index() + int64(len(b.sum)))
	}
	return nil
}

// advance sends the samples before end, and reports whether there were that many and they were wanted.
func (b *overlay) advance(end int64) bool {
	done := 0
	defer func() { b.sum = b.sum[:copy(b.sum, b.sum[done:])] }()
	for b.Out.Index() < end {
		n := int(min(end-b.Out.Index(), graph.ChunkSize))
		dst := b.Out.Buffer(n)
		if !b.In.Connected() {
			clear(dst)
		} else if n = copy(dst, b.In.Take(n)); n == 0 {
			return false
		}
		covered := min(n, len(b.sum)-done)
		simd.Add(dst[:covered], dst, b.sum[done:])
		if done += covered; !b.Out.Send(n) {
			return false
		}
	}
	return true
}
