// Package packetfit fits what lies between a known burst and its recording:
// multipath, phase wander, clock drift, carrier leak, DC and both I/Q images.
package packetfit

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/interp"
	"github.com/flowrun/flowrun/internal/simd"
)

// Link is the model of one burst's way. With v as sent,
//
//	z = Taps ∗ (v + TxImage·v*) + Leak        y[n] = exp(jφ[n])·z(n + Drift·(n − middle))        r = y + RxImage·y* + DC
//
// A link that has been handed out is never changed.
type Link struct {
	Start, End int         // of the burst; the leak is on between them
	From, To   int         // the part of it that is fitted
	Taps       []complex64 // Taps[i] delays by FirstLag + i
	FirstLag   int
	Phases     []float64 // φ at evenly spaced knots from From to To, with straight lines between and beyond
	Drift      float64

	TxImage, Leak, RxImage, DC complex64
}

// NewLink returns a link without taps whose phase turns by cfo cycles per sample from 0 at sample origin.
// Its knots are about spacing samples apart; with 0 the phase is one straight line.
func NewLink(from, to, spacing, origin int, cfo float64) Link {
	l := Link{Start: from, End: to, From: from, To: to, Phases: make([]float64, 2)}
	if spacing > 0 {
		l.Phases = make([]float64, max((to-from+spacing/2)/spacing, 1)+1)
	}
	for i := range l.Phases {
		l.Phases[i] = 2 * math.Pi * cfo * float64(l.knot(i)-origin)
	}
	return l
}

func (l *Link) knot(i int) int {
	return l.From + int(int64(i)*int64(l.To-l.From)/int64(len(l.Phases)-1))
}

func (l *Link) middle() float64 { return float64(l.Start+l.End) / 2 }

// Trim leaves out of the fit what another burst covers at either end. That shows in x, the
// received samples or a residue, as a piece with far more energy than any in the middle half.
func (l *Link) Trim(x []complex64) {
	const piece, deepest, excess = 8, 160, 2
	energy := func(at int) (sum float32) {
		for _, v := range x[at:][:piece] {
			sum += norm(v - l.DC)
		}
		return sum
	}
	quarter, usual := (l.End-l.Start)/4, float32(0)
	for at := l.Start + quarter; at+piece <= l.End-quarter; at += piece {
		usual = max(usual, energy(at))
	}
	from, to := l.From, l.To
	for depth := piece; depth <= min(deepest, quarter); depth += piece {
		if energy(l.Start+depth-piece) > excess*usual {
			from = max(from, l.Start+depth)
		}
		if energy(l.End-depth) > excess*usual {
			to = min(to, l.End-depth)
		}
	}
	if from == l.From && to == l.To {
		return
	}
	old := *l
	l.From, l.To, l.Phases = from, to, make([]float64, len(old.Phases))
	for i := range l.Phases {
		place := float64(l.knot(i)-old.From) / float64(old.To-old.From) * float64(len(old.Phases)-1)
		k := min(int(place), len(old.Phases)-2)
		t := float64(l.knot(i)-old.knot(k)) / float64(old.knot(k+1)-old.knot(k))
		l.Phases[i] = old.Phases[k] + t*(old.Phases[k+1]-old.Phases[k])
	}
}

// turn multiplies by exp(jφ·times).
func (l *Link) turn(dst, src []complex64, times float64) {
	for i, last := 0, len(l.Phases)-2; i <= last; i++ {
		from, to := l.knot(i), l.knot(i+1)
		phase, step := l.Phases[i], (l.Phases[i+1]-l.Phases[i])/float64(to-from)
		if i == 0 {
			phase, from = phase-step*float64(from), 0
		}
		if i == last {
			to = len(dst)
		}
		simd.Rotate(dst[from:to], src[from:to], times*phase, times*step)
	}
}

// stretch resamples src for a drift.
func (l *Link) stretch(dst, src []complex64, drift float64) {
	if drift == 0 {
		copy(dst, src)
		return
	}
	interp.New(24, 5).Resample(dst, src, -drift*l.middle(), 1+drift)
}

// convolve applies the taps, with scratch as room for a padded copy, which it returns.
func (l *Link) convolve(dst, src, scratch []complex64) []complex64 {
	taps := len(l.Taps)
	scratch = sized(scratch, len(src)+3*taps)
	clear(scratch[:taps])
	clear(scratch[taps+copy(scratch[taps:], src):])
	reversed := scratch[len(src)+2*taps:]
	copy(reversed, l.Taps)
	slices.Reverse(reversed)
	fir.SlideComplex(dst, scratch[1-l.FirstLag:], reversed)
	return scratch
}

// Back takes a residue, received less estimate, to where the taps' output is: without DC,
// rotation and drift, and zero outside the fitted samples. It overwrites residue.
func (l *Link) Back(dst, residue []complex64) {
	const negligibleSlip = 0.05 // samples; the result only steers the next correction
	clear(residue[:l.From])
	clear(residue[l.To:])
	shift(residue[l.From:l.To], -l.DC)
	if math.Abs(l.Drift)*float64(l.To-l.From)/2 < negligibleSlip {
		l.turn(dst, residue, -1)
		return
	}
	l.turn(residue, residue, -1)
	l.stretch(dst, residue, -l.Drift)
	clear(dst[:l.From])
	clear(dst[l.To:])
}

// Recorded narrows [from, to) to the samples of x that were recorded: zeros at either end stand for what lies outside a recording.
func Recorded(x []complex64, from, to int) (int, int) {
	from, to = max(from, 0), min(to, len(x))
	for from < to && x[from] == 0 {
		from++
	}
	for from < to && x[to-1] == 0 {
		to--
	}
	return min(from, max(to, 0)), max(to, 0)
}

// Spread is the energy of x about its mean.
func Spread(x []complex64) (energy float64) {
	var sum complex128
	for _, v := range x {
		sum += complex128(v)
	}
	mean := complex64(sum / complex(float64(len(x)), 0))
	for _, v := range x {
		energy += float64(norm(v - mean))
	}
	return energy
}

func finite(x []complex64) bool { return !cmplx.IsNaN(complex(0*simd.Energy(x), 0)) }

func sized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func norm(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

func shift(x []complex64, by complex64) {
	for i := range x {
		x[i] += by
	}
}

func conjugate(dst, src []complex64) {
	for i, v := range src {
		dst[i] = simd.Conj(v)
	}
}
