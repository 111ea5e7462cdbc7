package kic

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// match is the place where n input samples from at on are most like the reference.
type match struct {
	found    bool // beyond chance
	at       int64
	n        int
	delay    int64
	omega    float64 // rad per sample
	gain     float64 // of the strongest path
	share    float64 // of the input's power that this path explains
	contrast float64 // power over that of nearby frequencies
}

// searcher correlates the input with the reference over delays and carrier offsets.
type searcher struct {
	in, reference Signal
	omega         float64 // the middle of the carrier offsets to try
	maxOmega      float64

	plans                 map[int]*fft.Plan
	x, y, table, spectrum []complex64
	pieces                []complex64
}

func (s *searcher) plan(n int) *fft.Plan {
	if s.plans == nil {
		s.plans = map[int]*fft.Plan{}
	}
	if s.plans[n] == nil {
		s.plans[n] = fft.New(n)
	}
	return s.plans[n]
}

// normalise copies src to dst's memory without its mean and at unit power, and returns its power before.
func normalise(dst, src []complex64) ([]complex64, float64) {
	dst = resize(dst, len(src))
	AddConstant(dst, src, complex64(-sum(src)/complex(float64(len(src)), 0)))
	power := simd.Energy(dst) / float64(len(src))
	if power < 1e-10*simd.Energy(src)/float64(len(src)) { // a constant, and rounding
		power = 0
	}
	simd.Scale(dst, dst, complex(float32(ratio(1, math.Sqrt(power))), 0))
	return dst, power
}

// support is the stretch of x outside which it is zero.
func support(x []complex64) (from, to int) {
	to = len(x)
	for from < to && x[from] == 0 {
		from++
	}
	for from < to && x[to-1] == 0 {
		to--
	}
	return from, to
}

// near searches the delays within reach of centre.
func (s *searcher) near(at int64, n int, centre int64, reach int) match {
	return s.among(float64(2*reach+1), at, n, centre, reach)
}

// among is near, for the best of so many delays that were tried in all. It correlates in
// pieces too short for the carrier to turn much, and then takes an FFT across the pieces.
func (s *searcher) among(tried float64, at int64, n int, centre int64, reach int) match {
	const shortest, group = 32, 64 // samples; delays at a time
	if n < shortest {
		return match{}
	}
	from, to := support(s.reference.Get(at-centre-int64(reach), n+2*reach))
	from, to = max(from-2*reach, 0), min(to, n)
	if at, n = at+int64(from), to-from; n < shortest {
		return match{}
	}
	piece := 64
	for piece > 1 && (piece > n/64 || float64(piece)*s.maxOmega > 1.3) {
		piece /= 2
	}
	count, delays := n/piece, 2*reach+1
	n = count * piece
	var inPower, referencePower float64
	s.x, inPower = normalise(s.x, s.in.Get(at, n))
	s.y, referencePower = normalise(s.y, s.reference.Get(at-centre-int64(reach), n+roundUp(delays, group)))
	if inPower == 0 || referencePower == 0 {
		return match{}
	}
	simd.Rotate(s.x, s.x, 0, -s.omega)

	size := fft.Size(2 * count)
	bins := clamp(int(s.maxOmega*float64(piece*size)/(2*math.Pi))+2, 1, size/2)
	s.table, s.pieces, s.spectrum = resize(s.table, count*group), resize(s.pieces, count), resize(s.spectrum, size)
	best, lag := float32(-1), 0
	for first := 0; first < delays; first += group {
		lags := roundUp(min(group, delays-first), lagGroup)
		for p := range count {
			correlate(s.table[p*lags:][:lags], s.y[first+p*piece:], s.x[p*piece:][:piece])
		}
		for k := range min(group, delays-first) {
			for p := range count {
				s.spectrum[p] = s.table[p*lags+k]
			}
			clear(s.spectrum[count:])
			s.plan(size).Forward(s.spectrum, s.spectrum)
			if peak := max(peakPower(s.spectrum[:bins]), peakPower(s.spectrum[size-bins:])); peak > best {
				best, lag = peak, first+k
			}
		}
	}

	m := match{at: at, n: n, delay: centre + int64(reach-lag)}
	y := s.y[lag:][:n]
	for p := range s.pieces {
		s.pieces[p] = complex64(simd.DotConj(s.x[p*piece:][:piece], y[p*piece:]))
	}
	peak, turn, floor := s.strongestTone(bins)
	m.omega, m.contrast = s.omega+turn/float64(piece), peak/max(floor, 1e-6*peak)
	m.share = ratio(peak, float64(n)*simd.Energy(y))
	m.gain = ratio(math.Sqrt(peak*inPower/referencePower), simd.Energy(y))
	// Pieces that are unrelated reach this coherence with probability exp(−surprise).
	coherence := min(ratio(peak, float64(count)*simd.Energy(s.pieces)), 1-1e-9)
	surprise := -(float64(count)/alike(s.x, y, piece) - 1) * math.Log1p(-coherence)
	m.found = surprise > math.Log(float64(2*bins)*tried)+12
	if m.found && m.contrast < 12 && n >= 2*quickLength { // a hump in place of a line: perhaps a short burst
		if burst := s.near(at+int64(s.densest(quickLength/piece, turn)*piece), quickLength, m.delay, 7); burst.found {
			return burst
		}
	}
	return m
}

// alike is the number of pieces that count as one, because both signals are so narrow that neighbours agree.
func alike(x, y []complex64, piece int) float64 {
	const most = 16
	pieces, energies := 1.0, simd.Energy(x)*simd.Energy(y)
	for lag := piece; lag <= most*piece && lag < len(x); lag += piece {
		both := ratio(cmplx.Abs(simd.DotConj(x[lag:], x))*cmplx.Abs(simd.DotConj(y[lag:], y)), energies)
		if both < 0.01 {
			break
		}
		pieces += 2 * both
	}
	return pieces
}

// strongestTone returns the power of the pieces' strongest tone, its rad per piece, and the power around it.
func (s *searcher) strongestTone(bins int) (peak, turn, floor float64) {
	size := len(s.spectrum)
	clear(s.spectrum[copy(s.spectrum, s.pieces):])
	s.plan(size).Forward(s.spectrum, s.spectrum)
	power := func(bin int) float64 { return norm32(s.spectrum[bin&(size-1)]) }
	best := 0
	for bin := -bins; bin < bins; bin++ {
		if power(bin) > power(best) {
			best = bin
		}
	}
	lobe := 2 * size / len(s.pieces)
	beside := min(8*lobe, size/2-lobe)
	for bin := lobe; bin < lobe+beside; bin++ {
		floor += (power(best+bin) + power(best-bin)) / float64(2*beside)
	}
	shift := vertex(math.Sqrt(power(best-1)), math.Sqrt(power(best)), math.Sqrt(power(best+1)))
	return power(best), 2 * math.Pi * (float64(best) + shift) / float64(size), floor
}

// densest is the first of the n pieces in a row that hold most of the tone.
func (s *searcher) densest(n int, turn float64) (first int) {
	simd.Rotate(s.pieces, s.pieces, 0, -turn)
	var running complex128
	var most float64
	for p, v := range s.pieces {
		if running += complex128(v); p >= n {
			running -= complex128(s.pieces[p-n])
		}
		if power := cmplx.Abs(running); power > most {
			most, first = power, max(p-n+1, 0)
		}
	}
	return first
}

// wide searches the delays from low to high, by one fast correlation for each
// carrier offset, and lets near judge the best of them.
func (s *searcher) wide(at int64, n int, low, high int64) match {
	if n < 1 || high < low {
		return match{}
	}
	size := fft.Size(n + int(min(high-low, int64(max(3*n, 4096)))))
	plan, stride := s.plan(size), max(3*size/(4*n), 1) // carrier offsets are 3/4 of a main lobe apart
	shifts := min(int(math.Round(s.maxOmega/(2*math.Pi)*float64(size)/float64(stride))), (size-1)/stride/2)
	s.table, s.spectrum = resize(s.table, 2*size), resize(s.spectrum, size)
	x := s.table
	if _, power := normalise(x[:n], s.in.Get(at, n)); power == 0 {
		return match{}
	}
	simd.Rotate(x[:n], x, 0, -s.omega)
	clear(x[n:size])
	plan.Forward(x, x)
	copy(x[size:], x) // so that every circular shift is one slice

	best, delay := 0.0, int64(0)
	for top := high; top >= low; top -= int64(size - n + 1) {
		reference := s.reference.Get(at-top, size)
		if from, to := support(reference); from == to {
			continue
		}
		var power float64
		s.y, power = normalise(s.y, reference)
		plan.Forward(s.y, s.y)
		valid := s.spectrum[:min(int64(size-n), top-low)+1]
		for shift := -shifts; shift <= shifts; shift++ {
			simd.MulConj(s.spectrum, s.y, x[(shift*stride)&(size-1):])
			plan.Inverse(s.spectrum, s.spectrum)
			if peak := float64(peakPower(valid)); peak*power > best {
				lag := slices.IndexFunc(valid, func(v complex64) bool { return norm32(v) > 0.9999*peak })
				best, delay = peak*power, top-int64(lag)
			}
		}
	}
	if best == 0 {
		return match{}
	}
	return s.among(float64(high-low+1), at, n, delay, 7)
}
