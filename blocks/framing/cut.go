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
	Places graph.FrameOut[T] `doc:"each frame without its items, as soon as it begins, so that a cut like this one can keep pace"`
	Length int64             `min:"0" max:"67108864" unit:"samples" example:"500" doc:"cut the whole stream into frames of this length"`
	Margin int64             `min:"0" max:"1048576" unit:"samples" doc:"with like: extra samples on both sides"`
	Follow bool              `doc:"with like: cut a reference, which the frame's delay tag places"`
	Reach  int64             `default:"131072" min:"0" max:"16777216" unit:"samples" doc:"with follow: by how much a delay may exceed that of the frame before, or 0 at first"`
	Tail   bool              `default:"true" doc:"keep a last frame that the end of the stream cuts short"`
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
	case b.Like.Connected() && b.Places.Connected():
		return errors.New("gives no places when \"like\" is connected; use the frames that it follows")
	case !b.Like.Connected() && (b.Margin > 0 || b.Follow):
		return errors.New("margin and follow need frames on \"like\"")
	}
	return nil
}

func (b *cut[T]) Run(env *graph.Env) error {
	w := &window[T]{in: &b.In, out: &b.Out}
	switch {
	case b.Like.Connected():
		b.cutAlike(env, w)
		return nil
	case b.Length > 0:
		for start := int64(0); b.send(env, w, start, b.Length); {
			start += b.Length
		}
	default:
		b.cutAtTags(env, w)
	}
	b.mark(w.end())
	return nil
}

func (b *cut[T]) mark(start int64) bool { return b.Places.Mark(start) && b.Out.Mark(start) }

// send cuts one frame, and reports whether more can follow.
func (b *cut[T]) send(env *graph.Env, w *window[T], start, length int64) bool {
	if b.Places.Connected() && w.reach(start, start+1) {
		_, tags := w.slice(start, start+1)
		b.Places.Send(graph.Frame[T]{Start: start, Span: length, Tags: tags})
	}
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
		if !b.mark(w.end()) || !w.read(math.MaxInt64) {
			return
		}
	}
}

func (b *cut[T]) cutAlike(env *graph.Env, w *window[T]) {
	var delay int64 // of the last frame, in whole samples
	for like, ok := b.Like.Next(); ok; like, ok = b.Like.Next() {
		var hints []graph.Tag
		keep := like.Start - b.Margin
		if b.Follow {
			if like.Span > 0 {
				hints, delay = b.restate(like.Tags)
			}
			keep -= delay + b.Reach
		}
		frame := graph.Frame[T]{Start: like.Start, Span: like.Span}
		if like.Span == 0 {
			w.reach(keep, keep)
		} else {
			from := like.Start - b.Margin - delay
			frame.Items, frame.Tags = b.cutAt(env, w, keep, from, from+like.Span+2*b.Margin)
			if b.Follow {
				frame.Tags = hints
			}
		}
		if !b.Out.Send(frame) {
			return
		}
	}
}

// cutAt returns [from, to), with zeros before the stream's start, and keeps what lies from keep on.
func (b *cut[T]) cutAt(env *graph.Env, w *window[T], keep, from, to int64) ([]T, []graph.Tag) {
	if max(from, 0) < w.start {
		env.Notice("a frame needs samples that have been let go, and gets zeros for them; raise \"reach\"")
	}
	if to <= w.start {
		return make([]T, to-from), nil
	}
	if from < w.start {
		w.rewind(from, to)
	}
	w.reach(keep, to)
	return w.slice(from, to)
}

// restate returns a frame's first offsets as they hold against a reference that is cut delay samples, and the margin, earlier.
func (b *cut[T]) restate(tags []graph.Tag) (hints []graph.Tag, delay int64) {
	for _, key := range []string{graph.TagCFO, graph.TagDelay, graph.TagSFO} {
		i := slices.IndexFunc(tags, func(tag graph.Tag) bool { return tag.Key == key && math.Abs(tag.Value) < 1<<53 })
		if i < 0 {
			continue
		}
		hint := graph.Tag{Key: key, Value: tags[i].Value}
		if key == graph.TagDelay {
			delay = int64(math.Round(hint.Value))
			hint.Value -= float64(delay + b.Margin)
		}
		hints = append(hints, hint)
	}
	return hints, delay
}
