// Package channel simulates a radio link between two clocks: multipath, then
// the receiver's sampling offset, then its carrier offset and phase noise.
package channel

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/interp"
	"github.com/flowrun/flowrun/internal/nco"
)

// The interpolator, whose error stays below −80 dB up to 0.43 of the rate.
const (
	sincTaps = 40
	sincBeta = 8.6
)

// Path is one copy of the signal, late by a number of the transmitter's samples.
type Path struct {
	Delay float64
	Gain  complex128
}

// PowerGain is the paths' gain for a signal that is flat over a centred band, given as a share of the rate.
func PowerGain(paths []Path, bandwidth float64) (gain float64) {
	for _, p := range paths {
		for _, q := range paths {
			gain += real(p.Gain*cmplx.Conj(q.Gain)) * fir.Sinc(bandwidth*(p.Delay-q.Delay))
		}
	}
	return gain
}

// Link gives out[n] = carrier[n] · Σ gain·in(n·(1 + sfo) − delay), for every n·(1 + sfo) before the input's end.
type Link struct {
	paths   *fir.Filter // nil if it would change nothing
	tail    int         // samples that the paths ring for
	lag     float64     // the delay that the filter leaves out
	sfo     float64
	table   *interp.Table // nil if the clocks agree; lag is then whole
	carrier *nco.Oscillator

	tape           fir.Tape // the filter's output
	at, step       interp.Position
	pushed, pulled int64
	finished       bool
}

// New returns a link at the start of a stream. It needs a path; the carrier may be nil.
func New(paths []Path, sfo float64, carrier *nco.Oscillator) *Link {
	l := &Link{sfo: sfo, carrier: carrier, step: interp.At(1).Plus(1, interp.At(sfo))}
	var shared float64
	if sfo != 0 {
		// The interpolator takes the first path's delay at no cost.
		l.table, shared = interp.New(sincTaps, sincBeta), paths[0].Delay
	}
	taps, first := impulseResponse(paths, shared)
	if len(taps) > 1 || taps[0] != 1 {
		l.paths = fir.New(taps)
	}
	l.tail, l.lag = len(taps)-1, shared+first
	l.at = interp.At(-l.lag)
	return l
}

// impulseResponse returns the paths, moved earlier by shared, as taps, and the delay of the first tap.
func impulseResponse(paths []Path, shared float64) (taps []complex64, first float64) {
	reach := func(p Path) (from, to float64) {
		delay := p.Delay - shared
		if delay == math.Floor(delay) {
			return delay, delay
		}
		return math.Floor(delay) - sincTaps/2 + 1, math.Floor(delay) + sincTaps/2
	}
	first, last := reach(paths[0])
	for _, p := range paths {
		from, to := reach(p)
		first, last = min(first, from), max(last, to)
	}
	taps = make([]complex64, int(last-first)+1)
	for _, p := range paths {
		for k, to := reach(p); k <= to; k++ {
			x := k - (p.Delay - shared)
			taps[int(k-first)] += complex64(p.Gain * complex(fir.Sinc(x)*fir.Kaiser(2*x/sincTaps, sincBeta), 0))
		}
	}
	return taps, first
}

// Push adds input.
func (l *Link) Push(src []complex64) {
	l.tape.Forget(l.at.Whole - sincTaps)
	if room := l.tape.Extend(len(src)); l.paths == nil {
		copy(room, src)
	} else {
		l.paths.Apply(room, src)
	}
	l.pushed += int64(len(src))
}

// Finish says that the input has ended, which makes the last outputs ready. Call it once.
func (l *Link) Finish() {
	if l.finished = true; l.tail > 0 {
		room := l.tape.Extend(l.tail)
		clear(room)
		l.paths.Apply(room, room)
	}
}

// Ready is the number of outputs that Pull can give.
func (l *Link) Ready() int64 {
	until := float64(l.pushed)
	switch {
	case l.finished:
	case l.table == nil:
		until += min(l.lag, 0)
	default:
		until += min(l.lag-sincTaps/2-1, 0)
	}
	return max(int64(math.Ceil(until/(1+l.sfo)))-l.pulled, 0)
}

// Pull fills dst with the next outputs, which must be ready.
func (l *Link) Pull(dst []complex64) {
	at := l.at
	if at.Whole -= l.tape.Start; l.table == nil {
		fir.Excerpt(dst, l.tape.Items, at.Whole)
	} else {
		l.table.Walk(dst, l.tape.Items, at, l.step)
	}
	if l.carrier != nil {
		l.carrier.Mix(dst, dst)
	}
	l.at, l.pulled = l.at.Plus(len(dst), l.step), l.pulled+int64(len(dst))
}
