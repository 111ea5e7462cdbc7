// Package cfo estimates a carrier frequency offset from a repeated preamble, and
// describes, measures and tracks the phase error that the estimate leaves.
package cfo

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// Chirp is one cycle of a preamble with constant amplitude and a flat spectrum: the Zadoff-Chu sequence of root 1.
func Chirp(length int) []complex64 {
	cycle := make([]complex64, length)
	for n := range cycle {
		cycle[n] = complex64(cmplx.Rect(1, -math.Pi*float64(n)*float64(n+length%2)/float64(length)))
	}
	return cycle
}

// Estimate is what two cycles of a preamble show.
type Estimate struct {
	Step     float64 // phase advance from one cycle to the next, rad, within ±π
	Variance float64 // of Step's error, rad²
	Noise    float64 // power per sample
}

// Moose estimates the offset from two received cycles of any waveform.
// The variance is (1 + 1/2γ)/(lγ) for l pairs, at the SNR γ that the cycles themselves show.
func Moose(first, second []complex64) Estimate {
	pairs := float64(len(first))
	sum := simd.DotConj(second, first)
	turn, misfit := cmplx.Rect(1, cmplx.Phase(sum)), 0.0
	for i, x := range first {
		d := complex128(second[i]) - complex128(x)*turn
		misfit += real(d)*real(d) + imag(d)*imag(d)
	}
	noise := misfit / (2*pairs - 1) // fitting the angle used up one real dimension
	inverse := noise * pairs / cmplx.Abs(sum)
	const uniform = math.Pi * math.Pi / 3
	return Estimate{Step: cmplx.Phase(sum), Variance: min((1+inverse/2)*inverse/pairs, uniform), Noise: noise}
}

// Gain is the channel's complex gain at the middle of two received cycles, which turn by step per sample.
func Gain(cycles, known []complex64, step float64) complex128 {
	still := make([]complex64, len(cycles))
	simd.Rotate(still, cycles, step*float64(len(cycles)-1)/2, -step)
	return (simd.DotConj(still[:len(known)], known) + simd.DotConj(still[len(known):], known)) / complex(2*simd.Energy(known), 0)
}
