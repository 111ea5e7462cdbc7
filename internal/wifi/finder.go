package wifi

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
)

const (
	period      = 16 // of the short training field
	spanPeriods = 5  // over which its repetition is measured
	// A packet starts between these distances before the end of the span that repeats best.
	farthest, nearest = 192, 48
	// history is how far before the scan a frame can begin, since a candidate waits for a better one.
	history = farthest + (peakWait+1)*period + Margin
	// peakWait is the number of periods for which a candidate must stay the best.
	peakWait = 3
	// leastMatch is the share of the long training field's energy that its strongest path must hold.
	leastMatch = 0.1
)

// Finder finds the packets in a stream whose SIGNAL field is valid. It goes on
// looking inside a packet, for one that overrides it or follows a cut in the recording.
type Finder struct {
	threshold   float64
	read        func(horizon int64) []complex64
	demodulator *Demodulator

	store, x []complex64 // x lies in store, and holds the stream from first on
	first    int64
	length   int64 // of the stream; MaxInt64 until it has ended
	scan     int64 // the next period to look at
	resume   int64 // no candidate ends before this

	periods    [spanPeriods + 1]periodSums // newest first
	candidate  candidate
	region     [farthest - nearest + 2*Size]complex64
	matches    [farthest - nearest + Size + 1]complex64
	conjugated [Size]complex64
}

// periodSums describe one period, without its mean, which is how a receiver's DC is ignored.
type periodSums struct {
	sum, repeat complex64 // repeat is against the period before
	energy      float32
}

type candidate struct {
	end         int64
	score, turn float64 // turn is in radians per sample
}

// NewFinder returns a finder that fires where the correlation between successive short training symbols
// exceeds threshold. It calls read for more samples, promising that no later frame starts before horizon; nil ends the stream.
func NewFinder(threshold float64, read func(horizon int64) []complex64) *Finder {
	f := &Finder{threshold: threshold, read: read, demodulator: NewDemodulator(), first: -history, length: math.MaxInt64}
	f.store = make([]complex64, history)
	f.x = f.store
	for i, v := range training()[longStart:][:Size] {
		f.conjugated[i] = simd.Conj(v)
	}
	return f
}

// Next returns the next packet's start, and its frame with zeros where that lies
// outside the stream. The frame is valid until the next call, and nil at the end.
func (f *Finder) Next() (start int64, frame []complex64) {
	for f.scan-peakWait*period < f.length {
		f.step()
		if c := f.candidate; c.score > 0 && f.scan-c.end >= peakWait*period {
			f.candidate = candidate{}
			if start, frame = f.confirm(c); frame != nil {
				f.scan, f.resume = f.scan+TrainingLength, f.scan+2*TrainingLength // past the long field
				return start, frame
			}
		}
	}
	return 0, nil
}

// Length is the length of the stream if its end has been reached, and otherwise more than any index.
func (f *Finder) Length() int64 { return f.length }

// samples returns [from, to) of the stream.
func (f *Finder) samples(from, to int64) []complex64 {
	for f.first+int64(len(f.x)) < to {
		f.load(to)
	}
	return f.x[from-f.first : to-f.first]
}

func (f *Finder) load(to int64) {
	end := f.first + int64(len(f.x))
	var chunk []complex64
	if f.length == math.MaxInt64 {
		chunk = f.read(f.scan - history)
	}
	if chunk == nil {
		f.length, chunk = min(f.length, end), make([]complex64, to-end)
	}
	stale := min(max(f.scan-history-f.first, 0), int64(len(f.x)))
	f.x, f.first = f.x[stale:], f.first+stale
	if need := len(f.x) + len(chunk); need > cap(f.x) {
		if 2*need > cap(f.store) {
			f.store = make([]complex64, 4*need)
		}
		f.x = f.store[:copy(f.store, f.x)]
	}
	f.x = append(f.x, chunk...)
}

// step takes in one more period, and keeps the best span so far as the candidate.
func (f *Finder) step() {
	x := (*[2 * period]complex64)(f.samples(f.scan-period, f.scan+period))
	f.scan += period
	var now periodSums
	for i, v := range x[period:] {
		now.sum += v
		now.repeat += simd.Times(v, simd.Conj(x[i]))
		now.energy += norm(v)
	}
	now.repeat -= scaled(simd.Times(now.sum, simd.Conj(f.periods[0].sum)), 1.0/period)
	// The floor keeps the rounding errors of a constant input from looking periodic.
	now.energy = max(now.energy-norm(now.sum)/period, 1e-5*now.energy)
	copy(f.periods[1:], f.periods[:])
	f.periods[0] = now
	var repeat complex128
	var energy float64
	for i, p := range f.periods[:spanPeriods] {
		repeat += complex128(p.repeat)
		energy += float64(p.energy+f.periods[i+1].energy) / 2
	}
	score := (real(repeat)*real(repeat) + imag(repeat)*imag(repeat)) / (energy * energy)
	if score > max(f.threshold*f.threshold, f.candidate.score) && f.scan >= f.resume {
		f.candidate = candidate{f.scan, score, cmplx.Phase(repeat) / period}
	}
}

// confirm places the long training field near a candidate, and reads the SIGNAL field behind it.
func (f *Finder) confirm(c candidate) (start int64, frame []complex64) {
	from := c.end - farthest + longStart
	region := f.region[:]
	copy(region, f.samples(from, from+int64(len(region))))
	shift(region, -mean(region))
	simd.Rotate(region, region, 0, -c.turn)
	fir.SlideComplex(f.matches[:], region, f.conjugated[:])
	best, most := 0, 0.0
	for n := range farthest - nearest + 1 {
		if both := float64(norm(f.matches[n])) + float64(norm(f.matches[n+Size])); both > most {
			best, most = n, both
		}
	}
	weaker := float64(min(norm(f.matches[best]), norm(f.matches[best+Size])))
	start = from + int64(best) - longStart
	if !(2*weaker > leastMatch*Size*simd.Energy(region[best:][:2*Size])) {
		return 0, nil
	}
	var p Packet
	if !f.demodulator.readSignal(&p, f.samples(start-Margin, start+dataStart+Margin)) || start+dataStart > f.length {
		return 0, nil
	}
	return start, f.samples(start-Margin, start+int64(p.Samples())+Margin)
}
