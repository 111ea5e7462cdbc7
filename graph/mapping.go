package graph

import (
	"math"

	"github.com/flowrun/flowrun/internal/wire"
)

// Map fills out from in, item for item, until the stream ends. When no other
// block holds a chunk, and A is B, dst is the same memory as src.
func Map[A, B any](in *In[A], out *Out[B], fill func(dst []B, src []A)) {
	for src := range in.Chunks() {
		fill(reuse(out, len(src), &in.input), src)
		out.Send(len(src))
	}
}

// MapGroups is [Map] for blocks that turn each group of inSize items into outSize.
// Each call gets a whole number of groups. See [In.Groups] for the tail.
func MapGroups[A, B any](in *In[A], inSize int, out *Out[B], outSize int, fill func(dst []B, src []A)) {
	for src := range in.Groups(inSize) {
		n := len(src) / inSize * outSize
		if inSize == outSize {
			fill(reuse(out, n, &in.input), src)
		} else {
			fill(out.Buffer(n), src)
		}
		out.Send(n)
	}
}

// Zip is [Map] over two inputs. It ends with the shorter one, and dst may be the same memory as either.
func Zip[A, B, C any](a *In[A], b *In[B], out *Out[C], fill func(dst []C, a []A, b []B)) {
	for a.Available() > 0 && b.Available() > 0 {
		n := min(a.Available(), b.Available())
		first, second := a.Take(n), b.Take(n)
		fill(reuse(out, n, &a.input, &b.input), first, second)
		out.Send(n)
	}
}

// Copy passes on at most limit items, or all if limit is negative, and returns how many it passed.
func Copy[T any](in *In[T], out *Out[T], limit int64) int64 {
	if limit < 0 {
		limit = math.MaxInt64
	}
	left := limit
	for {
		src := in.Take(int(min(left, math.MaxInt32)))
		if src == nil {
			return limit - left
		}
		out.send(in.lend(len(src)))
		left -= int64(len(src))
	}
}

// Generate runs a source: it sends chunks that fill has filled until count
// items have left, or for as long as they are wanted if count is negative.
func Generate[T any](out *Out[T], count int64, fill func(dst []T)) {
	if count < 0 {
		count = math.MaxInt64
	}
	for count > 0 {
		n := int(min(count, ChunkSize))
		fill(out.Buffer(n))
		if count -= int64(n); !out.Send(n) {
			return
		}
	}
}

// reuse is out.Buffer(n), but takes the chunk just read from one of the inputs if it can.
func reuse[T any](out *Out[T], n int, inputs ...*input) []T {
	for _, in := range inputs {
		if in.port.kind != out.port.kind {
			continue
		}
		if p := in.surrender(n); p != nil {
			out.filling.Release()
			out.filling = p
			return wire.Items[T](p)
		}
	}
	return out.Buffer(n)
}
