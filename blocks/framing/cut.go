package framing

import (
	"errors"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
)

type cut[T any] struct {
	In     graph.In[T]
	Like   graph.FrameIn[graph.Any] `is:"optional,anyrate" doc:"frames whose places to cut at"`
	Out    graph.FrameOut[T]
	Length int64 `min:"0" max:"67108864" unit:"samples" example:"500" doc:"cut the whole stream into frames of this length"`
	Margin int64 `min:"0" max:"1048576" unit:"samples" doc:"with like: extra samples on both sides"`
	Follow bool  `doc:"with like: cut a reference, which the frame's delay tag places"`
	Tail   bool  `default:"true" doc:"keep a last frame that the end of the stream cuts short"`
}

func init() {
	graph.Register("cut", `Cuts frames out of a stream.
It cuts where the frames on "like" lie; failing those, every "length" samples; failing that, at each "frame" tag.
A frame starts with the frequency, delay, CFO and SFO tags that held at its first sample. With "follow" these come
from the frame on "like", and the delay is restated for the two frames, so a canceller can start from them.`,
		&cut[complex64]{}, &cut[float32]{}, &cut[graph.Bit]{})
}

func (b *cut[T]) Check(*graph.Setup) error {
	switch {
	case b.Like.Connected() && b.Length > 0:
		return graph.BadParam("length", "has no use when \"like\" is connected")
	case !b.Like.Connected() && (b.Margin > 0 || b.Follow):
		return errors.New("margin and follow need frames on \"like\"")
	}
	return nil
}

func (b *cut[T]) Run(env *graph.Env) error {
	w := &window[T]{in: &b.In}
	switch {
	case b.Like.Connected():
		b.cutAlike(w)
		return nil
	case b.Length > 0:
		for start := int64(0); b.send(env, w, start, b.Length); {
			start += b.Length
		}
	default:
		b.cutAtTags(env, w)
	}
	b.Out.Mark(w.end())
	return nil
}

// send cuts one frame, and reports whether more can follow.
func (b *cut[T]) send(env *graph.Env, w *window[T], start, length int64) bool {
	whole := w.reach(start, start+length)
	items, tags := w.slice(start, start+length)
	if len(items) == 0 {
		return false
	}
	if !whole && !b.Tail {
		env.Notice("dropped the last %d samples, which do not fill a frame of %d", len(items), length)
		return false
	}
	return b.Out.Send(graph.Frame[T]{Start: start, Span: int64(len(items)), Items: items, Tags: tags}) && whole
}

func (b *cut[T]) cutAtTags(env *graph.Env, w *window[T]) {
	for from := int64(0); ; {
		i := slices.IndexFunc(w.tags, func(tag graph.Tag) bool {
			return tag.Key == graph.TagFrame && tag.Index >= from && tag.Value >= 1
		})
		if i >= 0 {
			tag := w.tags[i]
			b.send(env, w, tag.Index, int64(min(tag.Value, graph.MaxItems)))
			from = tag.Index + 1
			continue
		}
		w.drop(w.end())
		if !b.Out.Mark(w.end()) || !w.read(math.MaxInt64) {
			return
		}
	}
}

func (b *cut[T]) cutAlike(w *window[T]) {
	// A reference may lie this far behind the marks; the cancellers search no further.
	const followReach = 1 << 21
	keep := b.Margin
	if b.Follow {
		keep += followReach
	}
	for {
		like, ok := b.Like.Next()
		if !ok {
			return
		}
		frame := graph.Frame[T]{Start: like.Start, Span: like.Span}
		if like.Span == 0 {
			w.reach(like.Start-keep, like.Start-keep)
		} else if b.Follow {
			frame.Items, frame.Tags = b.cutReference(w, like, keep)
		} else {
			from, to := like.Start-b.Margin, like.Start+like.Span+b.Margin
			w.reach(from, to)
			frame.Items, frame.Tags = w.slice(from, to)
		}
		if !b.Out.Send(frame) {
			return
		}
	}
}

// cutReference cuts the stretch that the frame holds: its sample n is the reference's n − delay.
func (b *cut[T]) cutReference(w *window[T], like graph.Frame[graph.Any], keep int64) ([]T, []graph.Tag) {
	var hints []graph.Tag
	for _, key := range []string{graph.TagCFO, graph.TagDelay, graph.TagSFO} {
		if i := slices.IndexFunc(like.Tags, func(tag graph.Tag) bool { return tag.Key == key }); i >= 0 {
			hints = append(hints, graph.Tag{Key: key, Value: like.Tags[i].Value})
		}
	}
	from := like.Start - b.Margin
	if i := slices.IndexFunc(hints, func(tag graph.Tag) bool { return tag.Key == graph.TagDelay }); i >= 0 {
		whole := math.Round(hints[i].Value)
		from -= int64(whole)
		hints[i].Value -= whole + float64(b.Margin)
	}
	to := from + like.Span + 2*b.Margin
	w.reach(min(from, like.Start-keep), to)
	items, _ := w.slice(from, to)
	return items, hints
}
