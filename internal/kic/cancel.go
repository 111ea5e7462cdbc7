package kic

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/simd"
)

const (
	segment  = 16384   // samples between reports, and the most that a causal method holds back
	overlap  = 65536   // samples by which the smoother looks beyond each side of a window
	dcMemory = 1 << 18 // samples
)

// Receiver takes a canceller's results, in the order of the input.
type Receiver interface {
	// Offsets hold at the first sample of the next call of Samples.
	Offsets(Offsets)
	// Samples passes on the next input with its estimate, which includes dc and, while not locked, nothing else.
	Samples(in, estimate []complex64, dc complex64, locked bool)
	// Locked says that the reference has been found, from the next sample on.
	Locked()
}

// Canceller cancels one reference. It may run many times, and keeps only its memory in between.
// Results depend on the samples alone, never on the pieces in which they are read.
type Canceller struct {
	Config

	in, reference *Tape
	receiver      Receiver
	searcher      searcher
	expected      Hint  // as of the sample at done
	done          int64 // samples passed on
	nextDeep      int64
	dc            complex64
	learnt        *Hint

	first, window fit
	course        track
	d, estimate   []complex64
}

// Run cancels to the end of the input. If it locked, it also returns a hint for another run over the same signal.
func (c *Canceller) Run(in, reference *Tape, hint Hint, receiver Receiver) (Hint, bool) {
	if hint.SFOVariance == 0 {
		hint.SFOVariance = guessedSFOVariance
	}
	hint.SFO = clamp(hint.SFO, -maxSFO, maxSFO)
	c.in, c.reference, c.receiver, c.expected = in, reference, receiver, hint
	c.done, c.nextDeep, c.dc, c.learnt = 0, 0, 0, nil
	c.searcher.in, c.searcher.reference = in, reference
	c.searcher.omega, c.searcher.maxOmega = 2*math.Pi*hint.CFO, 2*math.Pi*c.MaxCFO
	for attempt := 0; in.Limit(c.done+1) > c.done; attempt++ {
		if in.unbroken(c.done+1) == c.done {
			c.passGap()
			attempt = 0
		}
		c.forget(c.done)
		to := in.unbroken(c.done + stretch)
		if m := c.find(c.done, to, attempt); m.found && c.start(c.done, m) {
			c.cancel()
			attempt = -1
		} else {
			c.passThrough(to)
		}
	}
	if c.learnt == nil {
		return Hint{}, false
	}
	return *c.learnt, true
}

// passGap moves the input against the reference, unless that has the same gap at the same time or in the same signal.
func (c *Canceller) passGap() {
	const slack = 1024
	lost, there := c.in.pass(c.done), c.done-int64(c.expected.Delay)
	if !c.reference.passLike(lost, min(c.done, there)-slack, max(c.done, there)+slack) {
		c.expected.Delay -= float64(lost)
	}
}

// forget frees what no fit or search from index on will read.
func (c *Canceller) forget(index int64) {
	c.in.forget(index)
	slack := c.MaxDelay + c.Taps + 1024 + int(maxSFO*float64(c.done-index))
	c.reference.forget(index - int64(c.expected.Delay) - int64(slack))
}

func (c *Canceller) passThrough(to int64) {
	for c.done < to {
		c.estimate = resize(c.estimate, int(min(to-c.done, segment)))
		for i := range c.estimate {
			c.estimate[i] = c.dc
		}
		c.send(c.estimate, c.dc, false)
	}
}

func (c *Canceller) send(estimate []complex64, dc complex64, locked bool) {
	c.receiver.Samples(c.in.Get(c.done, len(estimate)), estimate, dc, locked)
	c.done += int64(len(estimate))
}

func (c *Canceller) newFollower() follower {
	switch c.Method {
	case VSS:
		return newVSS(&c.first, c.reference)
	case NLMS:
		return newNLMS(&c.first, c.reference, c.Step)
	}
	return newTracker(&c.first, c.reference, c.Walk)
}

// cancel follows the reference from the first fit on, up to a gap, the end, or the loss of lock.
func (c *Canceller) cancel() {
	first, course := &c.first, &c.course
	c.dc = first.dc
	began := first.offsets(int(c.done-first.at), first.strongestPath(first.taps))
	beganAt := c.done
	if first.at > c.done {
		c.receiver.Offsets(began)
		c.passThrough(first.at)
	}
	c.receiver.Locked()
	follower := c.newFollower()
	watch := newMonitor(first, c.Method)
	*course = track{first.at, course.phase[:0], course.delay[:0], first.omega, first.sfo}
	var distortion *distortion
	if c.Order > 1 {
		distortion = newDistortion(first, c.reference, c.Order)
	}
	taps := slices.Clone(first.taps)
	for at, last := first.at, false; !last; {
		copy(taps, follower.currentTaps()) // by the segment's end they may be spoilt
		dc := c.dc
		var estimate []complex64
		estimate, last = c.followSegment(follower, watch, at)
		at += int64(len(estimate))
		switch {
		case at == c.done:
		case c.Method != Smoother:
			c.deliver(course, estimate, dc, at, first.strongestPath(taps), distortion)
			course.drop(at)
		case last:
			c.smooth(taps, at, at, distortion)
		case at-c.done >= int64(c.Window+overlap):
			c.smooth(taps, at, at-overlap, distortion)
			course.drop(c.done - overlap)
		}
		if !last {
			c.forget(course.at)
		}
	}
	if c.learnt == nil {
		c.learn(began, float64(c.done-beganAt))
	}
}

// followSegment returns the estimate from at on, and whether the lock ends with it.
func (c *Canceller) followSegment(f follower, watch *monitor, at int64) (estimate []complex64, last bool) {
	in, course := c.in.Get(at, int(c.in.unbroken(at+segment)-at)), &c.course
	c.estimate, c.d = resize(c.estimate, segment), resize(c.d, tile)
	omega, sfo := course.omega, course.sfo
	d := c.d
	var left complex128
	good := 0
	for !last && good < len(in) {
		from, n := good, min(tile, len(in)-good)
		index, next := at+int64(from), c.estimate[from:][:tile]
		AddConstant(d[:n], in[from:], -c.dc)
		clear(d[n:])
		power := f.follow(next, d, index, course)
		simd.Sub(d[:n], d, next)
		sums := compare(next[:n], d)
		if last = !finite(sums.a + course.omega + course.sfo); last {
			clear(next)
		}
		AddConstant(next, next, c.dc)
		if good += n; last || n < tile {
			break
		}
		left += sums.sumB
		if since, lost := watch.check(index, sums, power); lost {
			low := int(max(since-at, 0))
			good, last = low+changePoint(in[low:good], c.estimate[low:good], c.dc), true
		}
	}
	if last = last || len(in) < segment; last { // the follower has seen what was no longer there
		course.omega, course.sfo = omega, sfo
	} else {
		c.dc += complex64(left / complex(float64(min(at+int64(segment+c.first.n)-c.first.at, dcMemory)), 0))
	}
	return c.estimate[:good], last
}

// smooth fits the tracked course up to end at once, and delivers it up to until.
func (c *Canceller) smooth(taps []complex64, end, until int64, distortion *distortion) {
	f, course := &c.window, &c.course
	f.n, f.dc, f.taps = int(end-course.at), c.dc, append(f.taps[:0], taps...)
	tiles := roundUp(f.n, tile) / tile
	f.track = track{course.at, append(f.phase[:0], course.phase[:tiles*tileBlocks]...), resize(f.delay, tiles), course.omega, 0}
	var clock line // the tracker's first quarter is still settling
	for k := tiles / 4; k < tiles; k++ {
		clock.add(float64(k*tile), course.delay[k]-course.delay[0], 1)
	}
	middle, delay := clock.mean()
	f.setClock(middle, course.delay[0]+delay, -clock.slope())
	if !finite(f.omega + f.delay[0] + f.phase[len(f.phase)-1] + simd.Energy(taps)) {
		c.passThrough(until)
		return
	}
	f.refine(c.in, c.reference, Hint{c.expected.Offsets, guessedSFOVariance})
	if !finite(f.noise) {
		c.passThrough(until)
		return
	}
	if distortion != nil {
		distortion.equations.Reset() // each window shares phase and delay with its taps in its own way
	}
	c.deliver(&f.track, f.estimate[:f.n], f.dc, until, f.strongestPath(f.taps), distortion)
}

// deliver passes on an estimate that starts with its track, from done up to until.
func (c *Canceller) deliver(t *track, estimate []complex64, dc complex64, until int64, path float64, distortion *distortion) {
	if distortion != nil {
		dc += distortion.improve(estimate, c.in, t)
	}
	for c.done < until {
		from, to := int(c.done-t.at), int(min(c.done+segment, until)-t.at)
		if now, next := t.offsets(from, path), t.offsets(to, path); finite(now.Delay + next.Delay + now.CFO) {
			c.receiver.Offsets(now)
			c.expected.Offsets = next
		}
		c.send(estimate[from:to], dc, true)
	}
}

// learn keeps the offsets at the start of the lock that has just ended, with the SFO as measured over all of it.
func (c *Canceller) learn(began Offsets, span float64) {
	c.learnt = &Hint{Offsets: began}
	if span >= 4*float64(c.first.n) {
		const delayError = 0.05 // samples
		c.learnt.SFO, c.learnt.SFOVariance = c.expected.SFO, max(1e-13, delayError*delayError/(span*span))
		if c.Method == VSS { // whose taps take up what its own SFO misses
			c.learnt.SFO = (began.Delay - c.expected.Delay) / span
		}
	}
}
