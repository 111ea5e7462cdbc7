// Package ofdm modulates, finds and demodulates OFDM frames of any size.
package ofdm

import (
	"math"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// Layout is the shape of one symbol.
type Layout struct {
	Size, Prefix int
	Carriers     []int // those in use, signed, lowest first
}

// AroundDC returns count carriers, half on each side of an empty DC carrier.
func AroundDC(count int) (carriers []int) {
	for k := -count / 2; k <= count-count/2; k++ {
		if k != 0 {
			carriers = append(carriers, k)
		}
	}
	return carriers
}

// Length is the samples in a symbol with its prefix.
func (l Layout) Length() int { return l.Size + l.Prefix }

// Bin is the FFT bin of a signed carrier.
func (l Layout) Bin(carrier int) int { return (carrier + l.Size) % l.Size }

// UnitPower is the scale at which unit-power cells give unit-power samples.
func (l Layout) UnitPower() float64 { return 1 / math.Sqrt(float64(len(l.Carriers))) }

// Transform turns cells into symbols and back: sample n is scale · Σ cell_k · exp(j2πkn/Size).
// It is not safe for concurrent use.
type Transform struct {
	layout  Layout
	scale   float32
	bins    []int
	plan    *fft.Plan
	grid    []complex64 // zero but for the carriers
	scratch []complex64
}

// NewTransform prepares for symbols of the layout.
func NewTransform(layout Layout, scale float64) *Transform {
	t := &Transform{
		layout: layout, scale: float32(scale), plan: fft.New(layout.Size),
		grid: make([]complex64, layout.Size), scratch: make([]complex64, layout.Size),
	}
	for _, k := range layout.Carriers {
		t.bins = append(t.bins, layout.Bin(k))
	}
	return t
}

// Modulate writes one symbol with its prefix from a cell for each carrier.
func (t *Transform) Modulate(symbol, cells []complex64) {
	for i, bin := range t.bins {
		t.grid[bin] = cells[i]
	}
	body := symbol[t.layout.Prefix:t.layout.Length()]
	t.plan.Inverse(body, t.grid)
	simd.Scale(body, body, complex(t.scale, 0))
	copy(symbol, body[t.layout.Size-t.layout.Prefix:])
}

// Demodulate writes a cell for each carrier from the Size samples of a symbol without its prefix.
func (t *Transform) Demodulate(cells, body []complex64) {
	t.plan.Forward(t.scratch, body[:t.layout.Size])
	for i, bin := range t.bins {
		cells[i] = t.scratch[bin]
	}
	cells = cells[:len(t.bins)]
	simd.Scale(cells, cells, complex(1/(t.scale*float32(t.layout.Size)), 0))
}
