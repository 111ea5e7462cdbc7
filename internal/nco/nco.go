// Package nco is a numerically controlled oscillator. Its phase is a 64-bit
// integer, so it gathers no rounding error and is the same however a stream is split.
package nco

import (
	"math"
	"math/bits"

	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/simd"
)

// batch is the number of angles computed at a time.
const batch = 512

// Oscillator turns sample n by phase + frequency·n + drift·n²/2 cycles, plus any phase noise.
type Oscillator struct {
	phase       uint64    // a cycle is 2⁶⁴
	step, drift [2]uint64 // the same, with a second word of fraction for slow drifts
	noise       *gauss.Source
	variance    float64
	angles      [batch]uint64
	kicks       [batch]float32
}

// New returns an oscillator. Its arguments are in cycles, cycles per sample, and cycles per sample².
func New(phase, frequency, drift float64) *Oscillator {
	return &Oscillator{phase: fixed(phase)[0], step: fixed(frequency + drift/2), drift: fixed(drift)}
}

// fixed is the fraction of cycles in 128 bits, high word first.
func fixed(cycles float64) [2]uint64 {
	_, fraction := math.Modf(math.Abs(cycles))
	whole, rest := math.Modf(fraction * (1 << 64))
	high, low := uint64(whole), uint64(rest*(1<<64))
	if cycles < 0 {
		var borrow uint64
		low, borrow = bits.Sub64(0, low, 0)
		high, _ = bits.Sub64(0, high, borrow)
	}
	return [2]uint64{high, low}
}

// kickBits is the resolution of a phase noise step, which may exceed a cycle.
const kickBits = 56

// SetLinewidth adds a random walk to the phase, with a step of variance 2π·linewidth rad² per sample.
// That gives a Lorentzian line whose full width at half power is linewidth, in cycles per sample, at most 1.
func (o *Oscillator) SetLinewidth(linewidth float64, seed [32]byte) {
	o.noise, o.variance = gauss.New(seed), linewidth/(2*math.Pi)*(1<<(2*kickBits))
}

// Mix sets dst to src turned by the oscillator's next samples. dst may be src.
func (o *Oscillator) Mix(dst, src []complex64) {
	for len(dst) > 0 {
		n := min(len(dst), batch)
		o.advance(o.angles[:n])
		simd.Turn(dst[:n], src, o.angles[:])
		dst, src = dst[n:], src[n:]
	}
}

func (o *Oscillator) advance(angles []uint64) {
	phase, high, low, drift, kicks := o.phase, o.step[0], o.step[1], o.drift, o.kicks[:len(angles)]
	if o.noise == nil && drift == [2]uint64{} {
		for i := range angles {
			angles[i] = phase
			phase += high
		}
		o.phase = phase
		return
	}
	if o.noise != nil {
		o.noise.FillReal(kicks, o.variance)
	}
	for i, kick := range kicks {
		angles[i] = phase
		phase += high + uint64(int64(kick))<<(64-kickBits)
		var carry uint64
		low, carry = bits.Add64(low, drift[1], 0)
		high, _ = bits.Add64(high, drift[0], carry)
	}
	o.phase, o.step = phase, [2]uint64{high, low}
}
