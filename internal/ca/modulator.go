package ca

import (
	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// Modulator makes the chips of one symbol at a time.
type Modulator struct {
	design      Design
	symbol      []complex64
	short, long *fft.Plan // for SigmaDelta
}

// NewModulator prepares for symbols of the design.
func NewModulator(d Design) *Modulator {
	m := &Modulator{design: d, symbol: make([]complex64, d.Size)}
	if d.Scheme == SigmaDelta {
		m.short, m.long = fft.New(d.Size), fft.New(d.Size*d.Ratio)
	}
	return m
}

// Modulate writes Design.Chips chips for Design.Size samples.
func (m *Modulator) Modulate(chips, samples []complex64) {
	simd.Scale(m.symbol, samples[:len(m.symbol)], complex(m.design.gain(), 0))
	chips[0] = 0
	switch chips = chips[1:m.design.Chips()]; m.design.Scheme {
	case SigmaDelta:
		m.interpolate(chips)
		sigmaDelta(chips)
	case Cyclic: // the shift lands on the empty DC carrier
		for i := range m.symbol {
			m.symbol[i] -= m.symbol[len(m.symbol)-1]
		}
		fallthrough
	default:
		delta(chips, m.symbol, m.design.Ratio, float32(m.design.Leak))
	}
}

// delta follows straight lines from 0 through the samples. Values are counted in steps of
// 1/ratio, so that the sum of the chips is a whole number and has no rounding error.
func delta(chips, samples []complex64, ratio int, leak float32) {
	var from complex64
	var sumI, sumQ float32
	for n, to := range samples {
		startI, startQ := real(from)*float32(ratio), imag(from)*float32(ratio)
		slopeI, slopeQ := real(to)-real(from), imag(to)-imag(from)
		steps, piece := float32(0), chips[n*ratio:][:ratio]
		for j := range piece {
			steps++
			sumI, sumQ = sumI*leak, sumQ*leak
			i, q := sign(startI+steps*slopeI-sumI), sign(startQ+steps*slopeQ-sumQ)
			sumI, sumQ = sumI+i, sumQ+q
			piece[j] = complex(i*ChipLevel, q*ChipLevel)
		}
		from = to
	}
}

// interpolate fills dst with the band-limited, cyclic continuation of the symbol.
func (m *Modulator) interpolate(dst []complex64) {
	size := len(m.symbol)
	m.short.Forward(m.symbol, m.symbol)
	simd.Scale(m.symbol, m.symbol, complex(1/float32(size), 0))
	clear(dst)
	copy(dst, m.symbol[:(size+1)/2])
	copy(dst[len(dst)-size/2:], m.symbol[(size+1)/2:])
	m.long.Inverse(dst, dst)
}

// sigmaDelta replaces each value, clipped to ±1, by a chip, and hands the error on to the next.
func sigmaDelta(x []complex64) {
	clip := func(v float32) float32 {
		if v > 1 || v < -1 {
			return sign(v)
		}
		return v
	}
	var errorI, errorQ float32
	for n, v := range x {
		errorI, errorQ = errorI+clip(real(v)), errorQ+clip(imag(v))
		i, q := sign(errorI), sign(errorQ)
		errorI, errorQ = errorI-i, errorQ-q
		x[n] = complex(i*ChipLevel, q*ChipLevel)
	}
}
