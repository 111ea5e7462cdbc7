package kic

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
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

	read    func(most int) ([]complex64, []Gap)
	start   int64 // index of items[0]
	keep    int64 // first index that is still wanted
	items   []complex64
	store   []complex64 // that items lies in
	padded  []complex64
	gaps    []Gap
	hasRead bool // everything
}

// largest is the greatest power of a sample whose sums still fit a float32.
const largest = 1e32

// Load starts a new stream. read returns 1 to most samples with the gaps among them, and none at the end.
func (t *Tape) Load(read func(most int) ([]complex64, []Gap)) {
	*t = Tape{read: read, store: t.store, items: t.store[:0], padded: t.padded}
}

// Limit is to, or the stream's length if that is less.
func (t *Tape) Limit(to int64) int64 {
	for !t.hasRead && t.end() < to {
		t.fetch()
	}
	return min(to, t.end())
}

// Get implements Signal.
func (t *Tape) Get(from int64, n int) []complex64 {
	low, high := max(from, t.keep), t.Limit(from+int64(n))
	if low == from && high == from+int64(n) {
		return t.items[low-t.start : high-t.start]
	}
	t.padded = resize(t.padded, n)
	clear(t.padded)
	if low < high {
		copy(t.padded[low-from:], t.items[low-t.start:high-t.start])
	}
	return t.padded
}

// forget makes everything before index zero, and frees its memory.
func (t *Tape) forget(index int64) {
	t.keep = max(t.keep, index)
	n := min(t.keep, t.end()) - t.start
	t.start, t.items = t.start+n, t.items[n:]
}

func (t *Tape) end() int64 { return t.start + int64(len(t.items)) }

func (t *Tape) fetch() {
	chunk, gaps := t.read(8192)
	t.hasRead, t.gaps = len(chunk) == 0, append(t.gaps, gaps...)
	if need := len(t.items) + len(chunk); need > cap(t.items) {
		if need*3/2 > cap(t.store) {
			t.store = make([]complex64, 2*need)
		}
		t.items = t.store[:copy(t.store, t.items)]
	}
	t.items = append(t.items, chunk...)
	if !(simd.Energy(chunk) < largest) {
		added := t.items[len(t.items)-len(chunk):]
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

// pass steps over the gaps up to index, and returns the samples lost right there.
func (t *Tape) pass(index int64) (lost int64) {
	for t.Limit(index + 1); len(t.gaps) > 0 && t.gaps[0].Index <= index; t.gaps = t.gaps[1:] {
		if t.gaps[0].Index == index {
			lost += t.gaps[0].Lost
		}
	}
	return lost
}
