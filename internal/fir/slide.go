// Package fir designs and runs finite impulse response filters and rational resamplers.
// Within a SIMD tier, their output is the same to the bit however the input is split.
package fir

import "github.com/flowrun/flowrun/internal/simd"

// Slide sets dst[i] = Σ taps[k]·src[i+k]: a convolution with the taps reversed.
// src needs len(dst) + len(taps) − 1 items. dst may start where src does.
func Slide(dst, src []complex64, taps []float32) {
	for i := range dst {
		var re, im float32
		for k, x := range src[i : i+len(taps)] {
			re, im = re+taps[k]*real(x), im+taps[k]*imag(x)
		}
		dst[i] = complex(re, im)
	}
}

// SlideComplex is Slide with complex taps, which are not conjugated.
func SlideComplex(dst, src, taps []complex64) {
	for i := range dst {
		var sum complex64
		for k, x := range src[i : i+len(taps)] {
			sum += simd.Times(taps[k], x)
		}
		dst[i] = sum
	}
}
