package kic

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

const (
	patience    = 65536 // samples without a lock that are worth a notice
	mostNotices = 10
)

// results turns what a canceller finds into outputs, tags, metrics and notices.
type results struct {
	block         *canceller
	env           *graph.Env
	framed        bool
	out, estimate outlet
	done          int64 // samples
	offsets       kic.Offsets
	locks         int
	unlocked      int64 // samples in a row
}

func (r *results) Offsets(offsets kic.Offsets) {
	r.offsets = offsets
	for _, out := range []*graph.Out[complex64]{r.out.port, r.estimate.port} {
		out.Tag(graph.Tag{Index: r.done, Key: graph.TagDelay, Value: offsets.Delay})
		out.Tag(graph.Tag{Index: r.done, Key: graph.TagCFO, Value: offsets.CFO})
		out.Tag(graph.Tag{Index: r.done, Key: graph.TagSFO, Value: offsets.SFO})
	}
}

func (r *results) Locked() {
	r.block.Locks.Add(1)
	if r.unlocked >= patience && !r.framed && r.locks < mostNotices {
		r.env.Notice("found the reference at sample %d", r.done)
	}
	r.locks, r.unlocked = r.locks+1, 0
}

func (r *results) Samples(in, estimate []complex64, dc complex64, locked bool) {
	b, n := r.block, float64(len(in))
	b.Locked.Add(share(locked), n)
	if locked {
		b.Delay.Add(r.offsets.Delay-r.offsets.SFO*n/2, n)
		b.SFO.Add(r.offsets.SFO*1e6, n)
		if rate := b.In.Rate(); rate > 0 {
			b.CFO.Add(r.offsets.CFO*rate, n)
		}
	} else {
		before := r.unlocked
		if r.unlocked += int64(len(in)); before < patience && r.unlocked >= patience && !r.framed {
			r.noticeAbsence(r.done - before)
		}
	}
	r.out.write(len(in), func(dst []complex64) { b.SuppressionDB.Add(kic.Subtract(dst, in, estimate)) })
	if b.Estimate.Connected() {
		if b.EstimateDC {
			dc = 0
		}
		r.estimate.write(len(in), func(dst []complex64) { kic.AddConstant(dst, estimate, -dc) })
	}
	r.done += int64(len(in))
}

func (r *results) noticeAbsence(from int64) {
	switch {
	case r.locks == 0:
		r.env.Notice("cannot find the reference within %d samples and %.2g %% of the rate; passing the input through while searching",
			r.block.MaxDelay, 100*r.block.config.MaxCFO)
	case r.locks < mostNotices:
		r.env.Notice("lost the reference at sample %d; passing the input through while searching", from)
	}
}

// outlet writes a stream piece by piece, but a frame into one buffer, which saves the engine joining the pieces.
type outlet struct {
	port    *graph.Out[complex64]
	frame   []complex64
	filled  int
	scratch []complex64
}

// expect starts a frame of n samples.
func (o *outlet) expect(n int) {
	if n > 0 && o.port.Connected() {
		o.frame = o.port.Buffer(n)
	}
}

func (o *outlet) write(n int, fill func(dst []complex64)) {
	switch {
	case !o.port.Connected():
		o.scratch = slices.Grow(o.scratch[:0], n)[:n]
		fill(o.scratch)
	case o.frame == nil:
		fill(o.port.Buffer(n))
		o.port.Send(n)
	default:
		fill(o.frame[o.filled:][:n])
		if o.filled += n; o.filled == len(o.frame) {
			o.port.Send(o.filled)
		}
	}
}

func share(whole bool) float64 {
	if whole {
		return 1
	}
	return 0
}
