// Package interp reads a band-limited signal between its samples, with a Kaiser-windowed sinc.
package interp

import (
	"sync"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./interp -out ../../internal/interp/kernels_amd64.s -stubs ../../internal/interp/kernels_amd64.go -pkg interp

const (
	phases  = 256 // fractions in a table; taps between them are interpolated, with an error near −100 dB
	longest = 128 // taps
)

// Table is an interpolator. It never changes, so goroutines may share it.
type Table struct {
	length int
	// For each phase, its taps and then their slopes to the next phase. Every
	// value stands twice, to meet the real and the imaginary part of a sample.
	rows []float32
}

var tables sync.Map

// New returns the interpolator with that many taps, a multiple of 4 up to 128, and that window shape.
// Tables are made once. 24 taps with beta 8 are good to 0.39 of the rate, and 40 with beta 8.6 to 0.43.
func New(length int, beta float64) *Table {
	if length <= 0 || length > longest || length%4 != 0 {
		panic("interp: the length must be a multiple of 4, up to 128")
	}
	key := [2]float64{float64(length), beta}
	if t, ok := tables.Load(key); ok {
		return t.(*Table)
	}
	pulse := make([]float32, phases*length/2+1) // one side of it
	for i := range pulse {
		pulse[i] = float32(fir.Sinc(float64(i)/phases) * fir.Kaiser(float64(i)/float64(len(pulse)-1), beta))
	}
	t := &Table{length: length, rows: make([]float32, 4*phases*length)}
	for phase := range phases {
		taps, slopes := t.row(phase)
		for k := range length {
			i := (k-t.Before())*phases - phase
			tap, next := pulse[max(i, -i)], pulse[max(i-1, 1-i)]
			taps[k], slopes[k] = complex(tap, tap), complex(next-tap, next-tap)
		}
	}
	tables.Store(key, t)
	return t
}

func (t *Table) row(phase int) (taps, slopes []complex64) {
	row := simd.Complexes(t.rows)[2*phase*t.length:]
	return row[:t.length], row[t.length:][:t.length]
}

// Len is the number of taps.
func (t *Table) Len() int { return t.length }

// Before is the number of samples before sample ⌊position⌋ that a value depends on. Len/2 follow it.
func (t *Table) Before() int { return t.length/2 - 1 }

// Taps sets the first Len items of dst so that x(i + fraction) = Σ dst[k]·x[i − Before + k],
// for a fraction in [0, 1]. They suit fir.Slide.
func (t *Table) Taps(dst []float32, fraction float64) {
	phase := min(int(fraction*phases), phases-1)
	part := float32(fraction*phases - float64(phase))
	taps, slopes := t.row(phase)
	for k := range dst[:t.length] {
		dst[k] = real(taps[k]) + part*real(slopes[k])
	}
}
