package ofdm

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// MaxSFO is the largest clock offset that the demodulator follows.
const MaxSFO = 100e-6

// enoughSymbols is as many as an estimate averages; the noise of more would no longer matter.
const enoughSymbols = 512

// synchronize finds the carrier and clock offsets, and leaves every symbol's row free of both.
func (d *Demodulator) synchronize() {
	f := &d.format
	// The first look is at symbols over which the clock cannot slip by more than a few samples.
	head := min(max(70_000/f.Length(), 16), f.Symbols)
	d.cfo, d.sfo = d.prefixOffset(head), 0
	d.cfo += d.wholeCarrierOffset() / float64(f.Size)
	d.transform(head)
	var turn complex128
	for symbol := 1; symbol < d.symbols; symbol++ {
		turn += simd.DotConj(d.pilotRow(symbol), d.pilotRow(symbol-1))
	}
	d.cfo += cmplx.Phase(turn) / (2 * math.Pi * float64(f.Length()))
	// At this lag MaxSFO slips 0.4 samples, which turns no carrier by more than a quarter cycle.
	lag := max(int(0.4/MaxSFO)/f.Length(), 1)
	d.sfo = d.clockError(lag)
	if d.symbols > 8*lag {
		d.transform(head)
		d.sfo += d.clockError(d.symbols / 2)
	}
	d.transform(f.Symbols)
	for lag = head; d.symbols > head && lag < 8*d.symbols; lag *= 16 {
		d.correctClock(d.clockError(lag))
	}
}

// prefixOffset is the carrier offset, modulo one carrier spacing, from the turn between each prefix and its original.
func (d *Demodulator) prefixOffset(symbols int) float64 {
	f := &d.format
	var turn complex128
	for start := 0; start < symbols*f.Length() && start+f.Length() <= len(d.x); start += f.Length() {
		// Echoes of the previous symbol spoil the start of a prefix.
		for n := start + f.Prefix/4; n < start+f.Prefix; n++ {
			if pair := complex128(d.x[n+f.Size]) * cmplx.Conj(complex128(d.x[n])); math.Abs(real(pair)+imag(pair)) <= math.MaxFloat64 {
				turn += pair
			}
		}
	}
	return cmplx.Phase(turn) / (2 * math.Pi * float64(f.Size))
}

// wholeCarrierOffset picks the shift at which the training symbol's signs fit.
// It compares neighbouring carriers, so neither timing nor channel matters.
func (d *Demodulator) wholeCarrierOffset() (shift float64) {
	f := &d.format
	fraction, best := d.cfo, 0.0
	defer func() { d.cfo = fraction }()
	signs := f.Known(nil, 0)
	reach := math.Ceil(d.maxOffset)
	for whole := -reach; whole <= reach; whole++ {
		d.cfo = fraction + whole/float64(f.Size)
		d.transform(1)
		var fit complex128
		for i := 1; i < len(signs); i++ {
			pair := complex128(d.rows[d.column[i]]) * cmplx.Conj(complex128(d.rows[d.column[i-1]]))
			fit += pair * complex(float64(signs[i]*signs[i-1]), 0)
		}
		if cmplx.Abs(fit) > best {
			shift, best = whole, cmplx.Abs(fit)
		}
	}
	return shift
}

// clockError is the clock offset left in the rows, from the phase slope that grows
// over the pilots between symbols lag apart, or half the frame apart if that is less.
func (d *Demodulator) clockError(lag int) float64 {
	f := &d.format
	if lag = min(lag, d.symbols/2); lag == 0 {
		return 0
	}
	turns, pair := make([]complex64, len(f.Pilots)), make([]complex64, len(f.Pilots))
	for symbol := lag; symbol < d.symbols; symbol += max((d.symbols-lag)/enoughSymbols, 1) {
		later, earlier := d.pilotRow(symbol), d.pilotRow(symbol-lag)
		simd.MulConj(pair, later, earlier)
		simd.AddScaled(turns, turns, pair, opposite(simd.DotConj(later, earlier)))
	}
	var line lineFit
	for i, turn := range turns {
		line.add(float64(f.Carriers[f.Pilots[i]]), cmplx.Phase(complex128(turn)), math.Sqrt(power(turn)))
	}
	found := line.slope() * float64(f.Size) / (2 * math.Pi * float64(lag*f.Length()))
	return min(max(d.sfo+found, -2*MaxSFO), 2*MaxSFO) - d.sfo
}

// correctClock applies a small change of the clock offset to the pilots. The rows get it as they are equalised.
func (d *Demodulator) correctClock(change float64) {
	f := &d.format
	const exactEvery = 256 // symbols; between them the turns advance in single precision
	turnsAt := func(dst []complex64, time float64) {
		for i, at := range f.Pilots {
			dst[i] = complex64(cmplx.Rect(1, -2*math.Pi*change*time*float64(f.Carriers[at])/float64(f.Size)))
		}
	}
	turns, steps := make([]complex64, len(f.Pilots)), make([]complex64, len(f.Pilots))
	turnsAt(steps, float64(f.Length()))
	for symbol := range d.symbols {
		if symbol%exactEvery == 0 {
			turnsAt(turns, d.bodyTime(symbol))
		}
		simd.Mul(d.pilotRow(symbol), d.pilotRow(symbol), turns)
		simd.Mul(turns, turns, steps)
	}
	d.sfo += change
}

// phaseSlope is the mean advance of the common phase per symbol, in radians.
func (d *Demodulator) phaseSlope() float64 {
	return cmplx.Phase(simd.DotConj(d.unturn[:d.symbols-1], d.unturn[1:]))
}

// opposite is the unit phasor that turns z onto the real axis, and 1 for 0.
func opposite(z complex128) complex64 {
	size := math.Sqrt(real(z)*real(z) + imag(z)*imag(z))
	if size == 0 {
		return 1
	}
	return complex(float32(real(z)/size), float32(-imag(z)/size))
}

// lineFit is a weighted least-squares line.
type lineFit struct{ w, x, y, xx, xy float64 }

func (l *lineFit) add(x, y, weight float64) {
	l.w, l.x, l.y = l.w+weight, l.x+weight*x, l.y+weight*y
	l.xx, l.xy = l.xx+weight*x*x, l.xy+weight*x*y
}

func (l *lineFit) slope() float64 {
	if spread := l.w*l.xx - l.x*l.x; spread > 0 {
		return (l.w*l.xy - l.x*l.y) / spread
	}
	return 0
}
