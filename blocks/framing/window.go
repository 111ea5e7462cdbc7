package framing

import (
	"cmp"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/bulk"
)

// window holds the stretch of a stream that may still be cut.
type window[T any] struct {
	in    *graph.In[T]
	start int64 // index of items[0]
	items []T
	store []T         // that items lies in
	tags  []graph.Tag // from start on
	state []graph.Tag // the last tag before start of each key that describes the stream from there on
	ended bool

	padded []T // for a slice that starts before the stream does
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
		if need*5/4 > cap(w.store) {
			size := 2 * need
			if limit < math.MaxInt64 { // go straight to a long frame's size, unless little of it has come
				size = max(min(int(limit-w.start)*5/4, 32*need), need*5/4)
			}
			w.store = bulk.Make[T](max(size, len(w.store)*5/4))
		}
		w.items = w.store[:copy(w.store, w.items)]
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

// slice returns [from, to) with zeros before the stream's start, cut short at its end. The
// tags are indexed from from, and begin with the state that held there.
func (w *window[T]) slice(from, to int64) ([]T, []graph.Tag) {
	to = max(min(to, w.end()), from)
	items := w.items[min(max(from-w.start, 0), int64(len(w.items))):min(max(to-w.start, 0), int64(len(w.items)))]
	if missing := int(to-from) - len(items); missing > 0 {
		w.padded = bulk.Resize(w.padded, int(to-from))
		clear(w.padded[:missing])
		copy(w.padded[missing:], items)
		items = w.padded
	}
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
