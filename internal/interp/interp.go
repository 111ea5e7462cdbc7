// Package interp reads a band-limited signal between its samples, with a Kaiser-windowed sinc.
package interp

import (
	"sync"

	"github.com/flowrun/flowrun/internal/fir"
)

// phases is the number of fractions in a table. Taps between them are interpolated, with an error near −100 dB.
const phases = 256

// Table is an interpolator. It never changes, so goroutines may share it.
type Table struct {
	length int
	rows   []float32 // phases+1 rows of length taps
}

var tables sync.Map

// New returns the interpolator with that many taps, a multiple of 4, and that window shape. Tables are
// made once. 24 taps with beta 8 are good to 0.39 of the rate, and 40 with beta 8.6 to 0.43.
func New(length int, beta float64) *Table {
	if length <= 0 || length%4 != 0 {
		panic("interp: the length must be a multiple of 4")
	}
	key := [2]float64{float64(length), beta}
	if t, ok := tables.Load(key); ok {
		return t.(*Table)
	}
	t := &Table{length: length}
	for phase := range phases + 1 {
		for k := range length {
			x := float64(k-t.Before()) - float64(phase)/phases
			t.rows = append(t.rows, float32(fir.Sinc(x)*fir.Kaiser(2*x/float64(length), beta)))
		}
	}
	tables.Store(key, t)
	return t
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
	low, high := t.rows[phase*t.length:][:t.length], t.rows[(phase+1)*t.length:][:t.length]
	for k := range dst[:t.length] {
		dst[k] = low[k] + part*(high[k]-low[k])
	}
}

