package graph

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/wire"
)

// Out is a block's output of T. Unless Check says otherwise, it has the rate of
// the block's first input and carries that input's tags, item for item.
type Out[T any] struct{ output }

// output is the part of an output port that does not depend on the item type.
type output struct {
	timing
	port    *Port
	to      wire.Sender
	inputs  []*input // of the same block
	filling *wire.Parcel
	index   int64
	pending []Tag    // sorted; for items not yet sent
	writes  []string // keys of tags that the block writes itself, which are not carried
}

// timing ties an output to its block's input: item i in becomes item i·up/down + shift out.
type timing struct {
	up, down, shift float64
	rate            float64
	length          int64
	detached        bool
}

func (out *Out[T]) declare() portField {
	return portField{out: &out.output, kind: wire.KindOf[T]()}
}

// SetRate, in Check, gives the output's items per second.
func (t *timing) SetRate(rate float64) { t.rate = rate }

// SetRatio, in Check, says that up items leave for every down that enter. Rate and tags follow.
func (t *timing) SetRatio(up, down float64) { t.up, t.down = up, down }

// SetShift, in Check, says that the output lags the input by so many of its own items. Tags follow.
func (t *timing) SetShift(items float64) { t.shift = items }

// SetLength, in Check, says how many items will leave at most, for the progress bar.
func (t *timing) SetLength(items int64) { t.length = items }

// Detach, in Check, says that the output's items keep no step with the input's: it gets neither rate nor tags.
func (t *timing) Detach() { t.detached = true }

// Connected reports whether anything reads the output. Writing to one that nothing reads is harmless.
func (out *output) Connected() bool { return len(out.port.To) > 0 }

// Index is the number of items sent so far, which is the index of the next one.
func (out *Out[T]) Index() int64 { return out.index }

// Buffer returns room for n items, with arbitrary values in it, for Send to pass on.
func (out *Out[T]) Buffer(n int) []T {
	out.filling.Release()
	out.filling = out.port.kind.New(n)
	return wire.Items[T](out.filling)
}

// Send passes on the first n items of the last Buffer, which the block must then leave alone.
// It returns false when the block should stop. Inputs end then too, so only sources need look.
func (out *Out[T]) Send(n int) bool {
	p := out.filling
	if p == nil || n < 0 || n > p.Len {
		panic("Send needs a Buffer of at least as many items")
	}
	out.filling, p.Len = nil, n
	return out.send(p)
}

// Write sends a copy of items, and returns what Send does.
func (out *Out[T]) Write(items []T) bool {
	if view := out.viewOfInput(items); view != nil {
		return out.send(view)
	}
	for piece := range slices.Chunk(items, out.pieceSize()) {
		if !out.Send(copy(out.Buffer(len(piece)), piece)) {
			return false
		}
	}
	return true
}

// viewOfInput spares the copy of a long run of items that still lies in the chunk or frame just read.
func (out *Out[T]) viewOfInput(items []T) *wire.Parcel {
	const worthwhile = 1024
	for _, in := range out.inputs {
		p := in.current
		if len(items) < worthwhile || p == nil || p.Kind() != out.port.kind {
			continue
		}
		all := wire.Items[T](p)
		for _, offset := range [...]int{0, in.offset - len(items), cap(all) - cap(items)} {
			if offset >= 0 && offset+len(items) <= len(all) && &all[offset] == &items[0] {
				return p.View(offset, len(items))
			}
		}
	}
	return nil
}

func (out *output) pieceSize() int {
	if out.port.Framed {
		return math.MaxInt
	}
	return ChunkSize
}

// Tag marks the item with the tag's Index, which must not have been sent yet.
func (out *Out[T]) Tag(tag Tag) { out.queue(tag) }

func (out *output) queue(tag Tag) {
	if out.to == nil {
		return
	}
	tag.Index = max(tag.Index, out.index)
	at := len(out.pending)
	for at > 0 && (out.pending[at-1].Index > tag.Index || out.pending[at-1].Index == tag.Index && out.pending[at-1].Key > tag.Key) {
		at--
	}
	out.pending = slices.Insert(out.pending, at, tag)
}

// carry moves a tag of the input to the matching item of the output.
func (out *output) carry(tag Tag) {
	if slices.Contains(out.writes, tag.Key) {
		return
	}
	if out.up != out.down || out.shift != 0 {
		up, down := out.ratio()
		tag.Index = int64(math.Floor(float64(tag.Index)*up/down + out.shift))
		if isLength(tag.Key) {
			tag.Value = math.Round(tag.Value * up / down)
		}
	}
	out.queue(tag)
}

func (t *timing) ratio() (up, down float64) {
	if t.down == 0 {
		return 1, 1
	}
	return t.up, t.down
}

func (out *output) send(p *wire.Parcel) bool {
	out.index += int64(p.Len)
	if out.to == nil || p.Len == 0 {
		p.Release()
		return true
	}
	due := 0
	for due < len(out.pending) && out.pending[due].Index < out.index {
		due++
	}
	p.Tags = append(p.Tags[:0], out.pending[:due]...)
	out.pending = slices.Delete(out.pending, 0, due)
	return out.to.Send(p)
}

func (out *output) attach(to wire.Sender) {
	out.filling.Release()
	out.to, out.filling, out.index, out.pending = to, nil, 0, out.pending[:0]
}
