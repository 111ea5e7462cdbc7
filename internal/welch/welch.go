// Package welch estimates power spectra from windowed segments that overlap by half.
package welch

import (
	"math"

	"github.com/mjibson/go-dsp/window"

	"github.com/flowrun/flowrun/internal/fft"
)

var windows = map[string]func(int) []float64{
	"hann": window.Hann, "hamming": window.Hamming, "blackman": window.Blackman, "flat_top": window.FlatTop, "rectangular": window.Rectangular,
}

// Estimator turns a stream into periodograms. Their bins run from minus half the sample rate
// upwards, with zero at size/2, and white noise of unit power gives 1 in each on average.
type Estimator struct {
	shape   func(int) []float64
	weights []float32
	plan    *fft.Plan
	pending []complex64
	start   int64 // the index of pending[0]
	scratch []complex64
	power   []float64
}

// New returns an estimator of that many bins. The window is hann, hamming, blackman, flat_top or rectangular.
func New(size int, windowName string) *Estimator {
	e := &Estimator{
		shape: windows[windowName], plan: fft.New(size),
		pending: make([]complex64, 0, size), scratch: make([]complex64, size), power: make([]float64, size),
	}
	e.weights = e.window(size)
	return e
}

// window is periodic and of unit energy.
func (e *Estimator) window(n int) []float32 {
	shape, energy := e.shape(n + 1)[:n], 0.0
	if n < 3 { // a taper would leave nothing
		shape = window.Rectangular(n)
	}
	for _, w := range shape {
		energy += w * w
	}
	weights := make([]float32, n)
	for i, w := range shape {
		weights[i] = float32(w / math.Sqrt(energy))
	}
	return weights
}

// A Receiver gets a periodogram, valid during the call, and the index of its segment's first sample.
// Segments with samples that are not finite are left out.
type Receiver func(start int64, power []float64)

// Add takes the next samples.
func (e *Estimator) Add(x []complex64, receive Receiver) {
	size := len(e.weights)
	for len(x) > 0 {
		n := min(size-len(e.pending), len(x))
		if e.pending, x = append(e.pending, x[:n]...), x[n:]; len(e.pending) == size {
			e.transform(e.weights, receive)
			hop := (size + 1) / 2
			e.pending, e.start = e.pending[:copy(e.pending, e.pending[hop:])], e.start+int64(hop)
		}
	}
}

// End readies the estimator for another stream. One that was shorter than a segment gives its only periodogram now.
func (e *Estimator) End(receive Receiver) {
	if e.start == 0 && len(e.pending) > 0 {
		e.transform(e.window(len(e.pending)), receive)
	}
	e.pending, e.start = e.pending[:0], 0
}

func (e *Estimator) transform(weights []float32, receive Receiver) {
	for i, z := range e.pending {
		e.scratch[i] = complex(real(z)*weights[i], imag(z)*weights[i])
	}
	clear(e.scratch[len(e.pending):])
	e.plan.Forward(e.scratch, e.scratch)
	size, total := len(e.scratch), 0.0
	bin := size / 2
	for _, z := range e.scratch {
		re, im := float64(real(z)), float64(imag(z))
		e.power[bin] = re*re + im*im
		total += e.power[bin]
		if bin++; bin == size {
			bin = 0
		}
	}
	if !math.IsNaN(total) && !math.IsInf(total, 0) {
		receive(e.start, e.power)
	}
}
