package ca

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// Demodulator recovers one symbol at a time from its chips.
type Demodulator struct {
	design      Design
	soft        bool
	steps       []complex64 // ±1 on each rail
	short, long *fft.Plan   // for the schemes that filter
	weights     []complex64 // from the chips' spectrum to the symbol's
}

// NewDemodulator prepares for symbols of the design. With soft it takes the chips as they are, not their signs.
func NewDemodulator(d Design, soft bool) *Demodulator {
	m := &Demodulator{design: d, soft: soft, steps: make([]complex64, d.Size*d.Ratio)}
	if d.Scheme == Cyclic || d.Scheme == SigmaDelta {
		m.short, m.long = fft.New(d.Size), fft.New(len(m.steps))
		for bin := range d.Size {
			m.weights = append(m.weights, complex64(d.weight(signedBin(bin, d.Size))))
		}
	}
	return m
}

func signedBin(bin, size int) int { return (bin+size/2)%size - size/2 }

// weight undoes what the modulator did to carrier k, and holds the scale of the inverse FFT.
func (d Design) weight(k int) complex128 {
	ratio := float64(d.Ratio)
	scale := 1 / (ratio * float64(d.Size) * float64(d.gain()))
	if d.Scheme == SigmaDelta {
		return complex(scale, 0)
	}
	if k == 0 {
		return 0
	}
	// The chips are the differences of straight lines, whose corners lie ratio − 1 chips late.
	angle := 2 * math.Pi * float64(k) / (ratio * float64(d.Size))
	lines := math.Pow(math.Sin(angle*ratio/2)/math.Sin(angle/2), 2) / ratio
	return cmplx.Rect(scale/lines, angle*(ratio-1)) / (1 - cmplx.Rect(1, -angle))
}

// Demodulate writes Design.Size samples for Design.Chips chips.
func (m *Demodulator) Demodulate(samples, chips []complex64) {
	d := m.design
	samples, chips = samples[:d.Size], chips[1:d.Chips()]
	if m.soft {
		simd.Scale(m.steps, chips, 1/ChipLevel)
	} else {
		for i, chip := range chips {
			m.steps[i] = complex(sign(real(chip)), sign(imag(chip)))
		}
	}
	if m.weights == nil {
		m.sum(samples)
		return
	}
	m.long.Forward(m.steps, m.steps)
	copy(samples, m.steps[:(d.Size+1)/2])
	copy(samples[(d.Size+1)/2:], m.steps[len(m.steps)-d.Size/2:])
	simd.Mul(samples, samples, m.weights)
	m.short.Inverse(samples, samples)
}

func (m *Demodulator) sum(samples []complex64) {
	ratio, leak := m.design.Ratio, float32(m.design.Leak)
	scale := 1 / (float32(ratio) * m.design.gain())
	var i, q float32
	for n := range samples {
		for _, step := range m.steps[n*ratio:][:ratio] {
			i, q = i*leak+real(step), q*leak+imag(step)
		}
		samples[n] = complex(i*scale, q*scale)
	}
}
