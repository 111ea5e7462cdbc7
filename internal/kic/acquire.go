package kic

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// Lengths of the searches, in samples. Each finds a path 30/length to 100/length as strong as the rest of the input.
const (
	scanLength  = 2048   // over all delays, quickly
	quickLength = 4096   // over nearby delays
	deepLength  = 32768  // over all delays, seldom
	stretch     = 131072 // over nearby delays; also how far apart the attempts are

	nearReach = 255 // delays to either side
	hintReach = 31
	// deepInterval keeps the deep search of all delays, which takes a tenth of a second, from slowing a stream.
	deepInterval = 1 << 23
)

// find looks for the reference in [from, to), with the cheap searches first. attempt counts the stretches since the last lock.
func (c *Canceller) find(from, to int64, attempt int) match {
	s, n, centre := &c.searcher, int(to-from), int64(math.Round(c.expected.Delay))
	reach, low, high := min(nearReach, c.MaxDelay), centre-int64(c.MaxDelay), centre+int64(c.MaxDelay)
	quick, scan := min(n, quickLength), min(n, scanLength)
	var best match
	// consider reports whether the best match is too strong to be the side lobe of one further off.
	consider := func(m match) bool {
		if m.found && m.delay != centre {
			if around := s.near(m.at, m.n, m.delay, min(hintReach, c.MaxDelay)); around.found {
				m = around
			}
		}
		if m.found && m.share > best.share {
			best = m
		}
		return best.share > 0.05
	}
	if attempt == 0 {
		_ = consider(s.near(from, quick, centre, min(hintReach, reach))) ||
			consider(s.near(from, quick, centre, reach)) || consider(s.wide(from, scan, low, high))
	}
	if !best.found && (attempt > 0 || n > quick) {
		_ = consider(s.near(to-int64(quick), quick, centre, reach)) || consider(s.wide(to-int64(scan), scan, low, high))
	}
	if !best.found && n > quick && attempt%4 == 0 {
		consider(s.near(from, n, centre, reach))
	}
	if !best.found && n > scan && from >= c.nextDeep && c.MaxDelay > reach {
		c.nextDeep = from + deepInterval
		consider(s.wide(from, min(n, deepLength), low, high))
	}
	return best
}

// onset is a sample from which on the match holds, or a little before. It compares the
// path's gain window by window, over the delays that a poor clock may have drifted through.
func (c *Canceller) onset(from int64, m match) int64 {
	const reach = lagGroup / 2
	s := &c.searcher
	window := int64(clamp(48*float64(m.n)/m.contrast, 64, float64(m.n)))
	holds := func(at int64) bool {
		n := int(window)
		var lags [lagGroup]complex64
		var inPower, referencePower float64
		s.x, inPower = normalise(s.x, c.in.Get(at, n))
		s.y, referencePower = normalise(s.y, c.reference.Get(at-m.delay-reach, n+lagGroup))
		simd.Rotate(s.x, s.x, 0, -m.omega)
		correlate(lags[:], s.y, s.x)
		peak := float64(peakPower(lags[:])) / float64(n*n)
		return math.Sqrt(peak*ratio(inPower, referencePower)) > 0.55*m.gain
	}
	for at := from; at < m.at+int64(m.n)-window; at += window {
		if holds(at) && holds(at+window) {
			return max(from, at-2*window)
		}
	}
	return m.at
}

// start fits the model where the match begins, and reports whether it is of any use.
func (c *Canceller) start(from int64, m match) bool {
	// A weak reference needs a longer fit to leave as little.
	length := int64(clamp(quickLength/m.share, quickLength, stretch))
	at := c.onset(from, m)
	n := int(c.in.unbroken(at+length) - at)
	if at != m.at || n != m.n {
		if again := c.searcher.near(at, n, m.delay, 7); again.found {
			m.delay, m.omega, m.share = again.delay, again.omega, again.share
		} else {
			at, n = m.at, m.n
		}
	}
	f := &c.first
	for range 2 {
		f.n, f.power, f.noise, f.taps = n, m.share, max(1-m.share, 0), resize(f.taps, c.Taps)
		f.steady(at, n, float64(m.delay), m.omega, c.expected.SFO)
		f.dc = 0
		clear(f.taps)
		f.refine(c.in, c.reference, c.expected)
		low, high := f.useful(c.in.Get(at, n))
		if high-low == n || high-low < 4*c.Taps {
			break
		}
		at, n = at+int64(low), high-low
	}
	return f.power > 0 && finite(f.power+f.noise+cmplx.Abs(complex128(f.dc)))
}

// useful cuts off either end of the fit where subtracting the estimate clearly does harm, since the interference was off.
func (f *fit) useful(in []complex64) (low, high int) {
	harm := func(i int) float64 { return norm32(in[i]-f.estimate[i]) - norm32(in[i]-f.dc) }
	// worst is the length of the run from one end that does most harm, if that is beyond chance.
	worst := func(first, step, most int) (length int) {
		var sum, peak, noise, noiseAtPeak float64
		for k := range most {
			i := first + k*step
			if sum, noise = sum+harm(i), noise+norm32(in[i]-f.dc); sum > peak {
				peak, noiseAtPeak, length = sum, noise, k+1
			}
		}
		if peak <= 20*f.colour*ratio(noiseAtPeak, float64(length)) {
			return 0
		}
		return length
	}
	low = worst(0, 1, len(in))
	return low, len(in) - worst(len(in)-1, -1, len(in)-low)
}
