package framing

import (
	"cmp"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
)

// window holds the stretch of a stream that may still be cut. It lies in the output's buffer, so frames need no second copy.
type window[T any] struct {
	in    *graph.In[T]
	out   *graph.FrameOut[T]
	start int64 // index of items[0]
	items []T
	tags  []graph.Tag // from start on
	state []graph.Tag // the last tag before start of each key that describes the stream from there on
	ended bool
}

var stateKeys = []string{graph.TagCFO, graph.TagDelay, graph.TagFrequency, graph.TagSFO}

func (w *window[T]) end() int64 { return w.start + int64(len(w.items)) }

// read adds the next chunk, but nothing from index limit on.
func (w *window[T]) read(limit int64) bool {
	chunk := w.in.Take(int(min(limit-w.end(), math.MaxInt32)))
	if w.ended = chunk == nil; w.ended {
		return false
	}
	if need := len(w.items) + len(chunk); need > cap(w.items) {
		size := max(need+len(w.items), graph.ChunkSize)
		if limit < math.MaxInt64 {
			size = max(size, int(limit-w.start))
		}
		w.items = w.out.Buffer(size, w.items)[:len(w.items)]
	}
	w.items, w.tags = append(w.items, chunk...), append(w.tags, w.in.Tags()...)
	return true
}

// reach reads up to end, keeping only what lies from keep on, and reports whether the stream is that long.
func (w *window[T]) reach(keep, end int64) bool {
	for w.drop(keep); w.end() < end; w.drop(keep) {
		if !w.read(end) {
			return false
		}
	}
	return true
}

// drop forgets what lies before index.
func (w *window[T]) drop(index int64) {
	n := min(max(index-w.start, 0), int64(len(w.items)))
	w.start, w.items = w.start+n, w.items[n:]
	gone := 0
	for ; gone < len(w.tags) && w.tags[gone].Index < w.start; gone++ {
		w.state = noteState(w.state, w.tags[gone])
	}
	w.tags = slices.Delete(w.tags, 0, gone)
}

func noteState(state []graph.Tag, tag graph.Tag) []graph.Tag {
	if !slices.Contains(stateKeys, tag.Key) {
		return state
	}
	return append(slices.DeleteFunc(state, func(old graph.Tag) bool { return old.Key == tag.Key }), tag)
}

// rewind moves the start back to index, with zeros for what was never there or has been dropped.
func (w *window[T]) rewind(index, limit int64) {
	zeros := int(w.start - index)
	held := append(make([]T, zeros, zeros+len(w.items)), w.items...)
	w.start, w.items = index, w.out.Buffer(max(len(held), int(limit-index)), held)[:len(held)]
}

// slice returns [from, to), cut short at the stream's end. The tags are indexed from from, and begin with the state that held there.
func (w *window[T]) slice(from, to int64) ([]T, []graph.Tag) {
	to = max(min(to, w.end()), from)
	items := w.items[min(from, w.end())-w.start : min(to, w.end())-w.start]
	state := slices.Clone(w.state)
	var tags []graph.Tag
	for _, tag := range w.tags {
		switch {
		case tag.Index <= from && slices.Contains(stateKeys, tag.Key):
			state = noteState(state, tag)
		case tag.Index >= from && tag.Index < to:
			tag.Index -= from
			tags = append(tags, tag)
		}
	}
	for i := range state {
		state[i].Index = 0
	}
	return items, sortTags(append(state, tags...))
}

func sortTags(tags []graph.Tag) []graph.Tag {
	slices.SortStableFunc(tags, func(a, b graph.Tag) int {
		return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.Key, b.Key))
	})
	return tags
}
