package fir

import "slices"

// Tape holds the recent part of a stream, addressed by the stream's own indices.
type Tape struct {
	Start int64 // the index of Items[0]
	Items []complex64
}

// End is the index of the next sample to be added.
func (t *Tape) End() int64 { return t.Start + int64(len(t.Items)) }

// Extend adds n samples of arbitrary value, and returns them to be filled.
func (t *Tape) Extend(n int) []complex64 {
	held := len(t.Items)
	t.Items = slices.Grow(t.Items, n)[:held+n]
	return t.Items[held:]
}

// Forget allows the samples before index to go. It waits until moving the rest costs less than adding those did.
func (t *Tape) Forget(index int64) {
	if old := min(index, t.End()) - t.Start; 2*old >= int64(len(t.Items)) {
		t.Items = t.Items[:copy(t.Items, t.Items[old:])]
		t.Start += old
	}
}

// Excerpt sets dst to the items of src from index on, with zeros where src has none.
func Excerpt(dst, src []complex64, index int64) {
	lead := min(max(-index, 0), int64(len(dst)))
	clear(dst[:lead])
	dst = dst[lead:]
	clear(dst[copy(dst, src[min(max(index, 0), int64(len(src))):]):])
}
