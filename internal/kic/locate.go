package kic

import "math"

const (
	locateStep = 65536 // samples between the locator's decisions
	// maxSlip is the largest change of delay that is left to the canceller, whose search reaches a little further.
	maxSlip = 24576
	// maxLag is how far two clocks may part before the output slips back, which costs the canceller a lock.
	maxLag = 1 << 20
	// tail is how far the output outlasts the input, for the canceller's filter.
	tail = 1024
)

// Sighting says where a Locator has found its waveform.
type Sighting struct {
	At        int64 // the input's sample
	Index     int64 // the waveform's sample that arrives there
	Off       int64 // Index less the one that was expected
	Restarted bool  // found by the waveform's beginning, not by the time
}

// Locator finds a seekable waveform in a stream, and gives it aligned well enough for a canceller.
// Its output runs on smoothly while the clocks drift apart, and jumps only where the input does.
type Locator struct {
	Waveform    Signal
	Uncertainty int64   // of the expected place, to either side, in samples
	Length      int     // samples that the wide searches correlate over
	MaxCFO      float64 // cycles per sample

	Samples func(reference []complex64, locked bool) // takes the output, which is zero where nothing was found
	Found   func(Sighting)
	Gap     func(lost int64) // the input lost samples, and the output skips as many before its next one
	Lost    func(at int64)
	Stopped func() bool // ends a long first sweep

	in       *Tape
	searcher searcher
	delay    int64 // in[n] holds waveform[n − delay], as last seen or expected
	lag      int64 // and output[n − lag]
	sent     int64 // samples of output
	swept    int64 // delays to either side that the sweep has covered
	locked   bool
	weak     bool // too weak for the wide searches
	zeros    []complex64
}

// Run goes through the input, once. Its first sample is expected to hold the waveform's sample start.
func (l *Locator) Run(in *Tape, start int64) {
	l.in, l.delay = in, -start
	l.searcher.in, l.searcher.reference, l.searcher.maxOmega = in, l.Waveform, 2*math.Pi*l.MaxCFO
	var lastSeen int64
	for from := int64(0); in.Limit(from+1) > from; {
		in.forget(from)
		if lost := in.pass(from); lost > 0 {
			l.delay -= lost
			l.Gap(lost)
		}
		to := in.unbroken(from + locateStep)
		m, restarted := l.find(from, to)
		switch {
		case m.found:
			l.lock(from, m, restarted)
			lastSeen = to
		case l.locked && from-lastSeen >= locateStep: // the step in which it stopped still needed a reference
			l.locked, l.swept = false, 0
			l.Lost(from)
		}
		l.send(to)
		from = to
	}
	l.send(l.sent + l.lag + tail)
}

// find looks at the end of [from, to): where the waveform should be, for its beginning, and then further and further off.
func (l *Locator) find(from, to int64) (m match, restarted bool) {
	s, n := &l.searcher, int(to-from)
	quick, scan := min(n, quickLength), min(n, l.Length)
	at, reach := to-int64(scan), nearReach
	if l.locked {
		reach = hintReach
	}
	if m = s.near(to-int64(quick), quick, l.delay, reach); m.found {
		return m, false
	}
	if l.locked && l.weak {
		if m = s.near(from, n, l.delay, hintReach); m.found {
			return m, false
		}
	}
	// The margin beyond one step is for a beginning that the last search saw too little of.
	if m = s.wide(at, scan, at-int64(n+2*l.Length), at); m.found {
		return m, !l.isSlip(m)
	}
	if m = s.near(from, n, l.delay, hintReach); m.found {
		return m, false
	}
	// The first sweep is done at once, so that nothing passes uncancelled. Later ones keep pace with a live stream.
	width := int64(n/4 + 1)
	if from == 0 {
		width = 2 * locateStep
	}
	for {
		near, far := l.swept, min(l.swept+width, l.Uncertainty)
		if l.swept = far; far == l.Uncertainty {
			l.swept = 0
		}
		m = s.wide(at, scan, l.delay+near, l.delay+far)
		if other := s.wide(at, scan, l.delay-far, l.delay-near); other.found && (!m.found || other.share > m.share) {
			m = other
		}
		if m.found || from > 0 || l.swept == 0 || l.Stopped() {
			return m, false
		}
	}
}

func (l *Locator) isSlip(m match) bool { return max(m.delay-l.delay, l.delay-m.delay) <= maxSlip }

// lock takes up a match that was found in the step from from on.
func (l *Locator) lock(from int64, m match, restarted bool) {
	if !l.locked { // the match may be a side lobe
		if around := l.searcher.near(m.at, m.n, m.delay, nearReach); around.found {
			m = around
		}
	}
	if restarted {
		from = max(from, m.delay)
		l.send(from)
	}
	if l.locked && l.isSlip(m) {
		l.lag += m.delay - l.delay
	} else {
		l.Found(Sighting{At: from, Index: from - m.delay, Off: l.delay - m.delay, Restarted: restarted})
	}
	if max(l.lag, -l.lag) > maxLag {
		l.lag -= clamp(l.lag, -maxSlip, maxSlip)
	}
	l.delay, l.locked, l.weak, l.swept = m.delay, true, m.share*float64(l.Length) < 20, 0
}

// send gives the output for the input before sample to.
func (l *Locator) send(to int64) {
	n := int(to - l.lag - l.sent)
	switch {
	case n <= 0:
		return
	case l.locked:
		l.Samples(l.Waveform.Get(l.sent+l.lag-l.delay, n), true)
	default:
		l.zeros = resize(l.zeros, n)
		l.Samples(l.zeros, false)
	}
	l.sent += int64(n)
}
