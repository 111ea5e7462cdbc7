package graph

import (
	"fmt"
	"iter"
	"math"
	"reflect"

	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/internal/wire"
)

// In is a block's input of T. A slice that it returns must not be changed, and
// is valid until the next call that reads from the same input.
type In[T any] struct {
	input
	gathered []T
}

// input is the part of an input port that does not depend on the item type.
type input struct {
	port    *Port
	host    *wire.Host
	from    wire.Receiver
	current *wire.Parcel
	offset  int   // items of current that have been read
	nextTag int   // tags of current that have been read
	index   int64 // items read in all
	tags    []Tag
	carryTo []*output
}

func (in *In[T]) declare() portField {
	return portField{in: &in.input, kind: wire.KindOf[T]()}
}

// Connected reports whether an optional input has an edge.
func (in *input) Connected() bool { return in.port.From != nil }

// Rate is the input's items per second, or 0 if that is not known.
func (in *input) Rate() float64 { return in.port.Rate }

// Index is the number of items read so far, which is the index of the next one.
func (in *In[T]) Index() int64 { return in.index }

// Tags are the tags on the items that the last read returned.
func (in *In[T]) Tags() []Tag { return in.tags }

// Available waits for items and returns how many can be taken at once, or 0 at the end. It counts as a read.
func (in *In[T]) Available() int {
	for in.current == nil || in.offset == in.current.Len {
		if !in.fetch() {
			return 0
		}
	}
	return in.current.Len - in.offset
}

// Take returns the next 1 to most items as soon as there are any, and nil at the end.
func (in *In[T]) Take(most int) []T {
	in.tags = in.tags[:0]
	return in.take(most)
}

// Chunks yields the rest of the stream in the pieces that it arrives in.
func (in *In[T]) Chunks() iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for {
			if items := in.Take(math.MaxInt); items == nil || !yield(items) {
				return
			}
		}
	}
}

// Exactly returns the next n items, or fewer if the stream ends first.
func (in *In[T]) Exactly(n int) []T {
	items := in.Take(n)
	if len(items) == n || items == nil || in.host.Span > 0 { // a frame arrives in one piece
		return items
	}
	size := int64(reflect.TypeFor[T]().Size())
	for in.gathered = in.gathered[:0]; items != nil; items = in.take(n - len(in.gathered)) {
		if int64(len(in.gathered)+len(items))*size > in.host.MemoryLimit {
			panic(wire.Failure{Err: fmt.Errorf("input %q needs more than the memory limit of %s at once; cut the stream into frames",
				in.port.Name, units.Format(float64(in.host.MemoryLimit), "B"))})
		}
		in.gathered = append(in.gathered, items...)
	}
	return in.gathered
}

// All returns the rest of the stream or frame. A stream beyond the memory limit fails the run.
func (in *In[T]) All() []T { return in.Exactly(math.MaxInt) }

// Groups yields the rest of the stream in pieces whose lengths are multiples of
// size. A last, incomplete group is dropped with a notice.
func (in *In[T]) Groups(size int) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for {
			if items := in.groups(size); items == nil || !yield(items) {
				return
			}
		}
	}
}

func (in *In[T]) groups(size int) []T {
	items := in.Exactly(max(in.Available()/size, 1) * size)
	if len(items) >= size {
		return items
	}
	if len(items) > 0 {
		in.host.Notice(fmt.Sprintf("dropped the last %d items, which do not fill a group of %d", len(items), size))
	}
	return nil
}

func (in *In[T]) take(most int) []T {
	if most <= 0 || in.Available() == 0 {
		return nil
	}
	n := min(most, in.current.Len-in.offset)
	items := wire.Items[T](in.current)[in.offset : in.offset+n : in.offset+n]
	in.offset += n
	in.index += int64(n)
	for tags := in.current.Tags; in.nextTag < len(tags) && tags[in.nextTag].Index < in.index; in.nextTag++ {
		in.tags = append(in.tags, tags[in.nextTag])
		for _, out := range in.carryTo {
			out.carry(tags[in.nextTag])
		}
	}
	return items
}

// fetch replaces the current parcel by the next one.
func (in *input) fetch() bool {
	in.current.Release()
	in.current, in.offset, in.nextTag = nil, 0, 0
	if in.from != nil {
		in.current = in.from.Receive()
	}
	if in.current == nil {
		in.from = nil
	}
	return in.current != nil
}

// surrender gives up the parcel if the last read, of n items, covered all of it and nobody else holds it.
func (in *input) surrender(n int) *wire.Parcel {
	p := in.current
	if p == nil || in.offset != n || p.Len != n || p.Shared() {
		return nil
	}
	in.current = nil
	return p
}

// lend returns the last n items read, which lie in the current parcel, without copying them.
func (in *input) lend(n int) *wire.Parcel {
	if p := in.surrender(n); p != nil {
		return p
	}
	return in.current.View(in.offset-n, n)
}

func (in *input) attach(from wire.Receiver) {
	in.current.Release()
	in.from, in.current, in.offset, in.nextTag, in.index, in.tags = from, nil, 0, 0, 0, in.tags[:0]
}
