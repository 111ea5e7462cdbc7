package ofdm

import (
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// Equalizer undoes a channel that a cyclic prefix has made circular. It serves any signal with such a prefix.
type Equalizer struct {
	plan    *fft.Plan
	weights []complex64
}

// NewEqualizer prepares for symbols of size samples without their prefix.
func NewEqualizer(size int) *Equalizer {
	return &Equalizer{plan: fft.New(size), weights: make([]complex64, size)}
}

// Set takes the impulse response, with early taps at its end. Each frequency gets the weight
// conj(H) / (|H|² + noise): MMSE for a white signal at that noise-to-signal ratio, and zero forcing at 0.
func (e *Equalizer) Set(response []complex64, noise float64) {
	e.plan.Forward(e.weights, response)
	for i, h := range e.weights {
		e.weights[i] = 0 // where the channel is dead, or not a number
		if total := power(h) + noise; total > 1e-30 && total < 1e60 {
			e.weights[i] = complex64(cmplx.Conj(complex128(h)) * complex(1/(total*float64(len(e.weights))), 0))
		}
	}
}

// Apply equalises one symbol without its prefix. dst may be src.
func (e *Equalizer) Apply(dst, src []complex64) {
	e.plan.Forward(dst, src)
	simd.Mul(dst, dst, e.weights)
	e.plan.Inverse(dst, dst)
}

// Sounder estimates an impulse response by least squares from one known, circular symbol.
type Sounder struct {
	plan     *fft.Plan
	known    []complex64 // spectrum, scaled for the inverse FFT
	scratch  []complex64
	factor   lsq.Cholesky
	solvable bool
	taps     []complex128
}

// NewSounder fits taps at delays from 0 on. noise, the noise-to-signal ratio, makes the fit MMSE for taps of equal mean power.
func NewSounder(known []complex64, taps int, noise float64) *Sounder {
	size := len(known)
	s := &Sounder{plan: fft.New(size), known: make([]complex64, size), scratch: make([]complex64, size), taps: make([]complex128, taps)}
	s.plan.Forward(s.known, known)
	simd.Scale(s.known, s.known, complex(1/float32(size), 0))
	autocorrelation, gram := s.correlate(known), make([]complex128, taps*taps)
	for i := range taps {
		for j := range i + 1 {
			gram[i*taps+j] = complex128(autocorrelation[i-j])
		}
	}
	s.solvable = s.factor.Factor(gram, taps, 1e-5+noise*float64(taps)/float64(size))
	return s
}

// correlate is the circular correlation of x with the known symbol, by lag.
func (s *Sounder) correlate(x []complex64) []complex64 {
	s.plan.Forward(s.scratch, x)
	simd.MulConj(s.scratch, s.scratch, s.known)
	s.plan.Inverse(s.scratch, s.scratch)
	return s.scratch
}

// Estimate fills response, which is as long as the symbol, from the symbol as received.
func (s *Sounder) Estimate(response, received []complex64) {
	for i, sum := range s.correlate(received)[:len(s.taps)] {
		s.taps[i] = complex128(sum)
	}
	if clear(response); s.solvable {
		s.factor.Solve(s.taps)
		for i, tap := range s.taps {
			response[i] = complex64(tap)
		}
	}
}
