package kic

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
)

// Signal gives n samples from any index, valid until the next call and not to be changed.
type Signal interface {
	Get(from int64, n int) []complex64
}

// Gap says that samples were lost before the one at Index; Lost is 0 if their number is unknown.
type Gap struct{ Index, Lost int64 }

// Tape is a Signal over a stream, which it reads as far as it is asked to. It is
// zero outside the stream, and where a sample is not a usable number.
type Tape struct {
	Bad int64 // samples that were read as zero

	read    func(most int) ([]complex64, []Gap) // nil while the samples are borrowed
	held    fir.Tape
	keep    int64 // first index that is still wanted
	padded  []complex64
	gaps    []Gap
	hasRead bool // everything
}

// largest is the greatest power of a sample whose sums still fit a float32.
const largest = 1e32

// Load starts a new stream. read returns 1 to most samples with the gaps among them, and none at the end.
func (t *Tape) Load(read func(most int) ([]complex64, []Gap)) {
	own := t.held.Items
	if t.read == nil {
		own = nil
	}
	*t = Tape{read: read, held: fir.Tape{Items: own[:0]}, padded: t.padded}
}

// Borrow starts a stream that is all in memory. It makes no copy unless some sample is unusable.
func (t *Tape) Borrow(samples []complex64, gaps []Gap) {
	if energy(samples) < largest {
		*t = Tape{held: fir.Tape{Items: samples}, gaps: gaps, hasRead: true, padded: t.padded}
		return
	}
	t.Load(func(int) (all []complex64, among []Gap) {
		all, among, samples, gaps = samples, gaps, nil, nil
		return all, among
	})
}

// Limit is to, or the stream's length if that is less.
func (t *Tape) Limit(to int64) int64 {
	for !t.hasRead && t.held.End() < to {
		t.fetch()
	}
	return min(to, t.held.End())
}

// Get implements Signal.
func (t *Tape) Get(from int64, n int) []complex64 {
	low, high := max(from, t.keep), t.Limit(from+int64(n))
	if low == from && high == from+int64(n) {
		return t.held.Items[low-t.held.Start:][:n]
	}
	t.padded = resize(t.padded, n)
	clear(t.padded)
	if low < high {
		copy(t.padded[low-from:], t.held.Items[low-t.held.Start:high-t.held.Start])
	}
	return t.padded
}

// forget makes everything before index zero, and frees its memory.
func (t *Tape) forget(index int64) {
	t.keep = max(t.keep, index)
	// Moving what is kept costs as much as reading it, so wait until three times as much can go.
	if t.read != nil && t.keep-t.held.Start > 3*(t.held.End()-t.keep) {
		t.held.Forget(t.keep)
	}
}

func (t *Tape) fetch() {
	chunk, gaps := t.read(8192)
	t.hasRead, t.gaps = len(chunk) == 0, append(t.gaps, gaps...)
	if items := t.held.Items; len(items)+len(chunk) > cap(items) { // doubling, or a long window would be copied many times
		t.held.Items = slices.Grow(items, len(items)+len(chunk))
	}
	added := t.held.Extend(len(chunk))
	if copy(added, chunk); !(energy(added) < largest) {
		for i, x := range added {
			if !(norm32(x) < largest) {
				added[i] = 0
				t.Bad++
			}
		}
	}
	t.forget(t.keep)
}

// unbroken is Limit, but no further than the first gap that has not been passed.
func (t *Tape) unbroken(to int64) int64 {
	to, gap := t.Limit(to), int64(math.MaxInt64)
	if len(t.gaps) > 0 {
		gap = t.gaps[0].Index
	}
	return min(to, gap)
}

// pass steps over the gaps up to index, and returns the samples that they lost.
func (t *Tape) pass(index int64) (lost int64) {
	for t.Limit(index + 1); len(t.gaps) > 0 && t.gaps[0].Index <= index; t.gaps = t.gaps[1:] {
		lost += t.gaps[0].Lost
	}
	return lost
}

// passLike steps over the first gap of that length from low to high, and reports whether there is one.
func (t *Tape) passLike(lost, low, high int64) bool {
	t.pass(low - 1)
	t.Limit(high + 1)
	i := slices.IndexFunc(t.gaps, func(gap Gap) bool { return gap.Index <= high && gap.Lost == lost })
	t.gaps = t.gaps[i+1:]
	return i >= 0
}
