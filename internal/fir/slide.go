// Package fir designs and runs finite impulse response filters and rational resamplers.
// Within a SIMD tier, their output is the same to the bit however the input is split.
package fir

import "github.com/flowrun/flowrun/internal/simd"

//go:generate go run -C ../../tools/asm ./fir -out ../../internal/fir/kernels_amd64.s -stubs ../../internal/fir/kernels_amd64.go -pkg fir

// Slide sets dst[i] = Σ taps[k]·src[i+k]: a convolution with the taps reversed.
// src needs len(dst) + len(taps) − 1 items. dst may start where src does.
func Slide(dst, src []complex64, taps []float32) {
	if len(dst) == 0 {
		return
	}
	switch src = simd.Fit(src, len(dst)+len(taps)-1); {
	case simd.AVX512:
		slideAVX512(simd.Floats(dst), simd.Floats(src), taps)
	case simd.AVX2:
		slideAVX2(simd.Floats(dst), simd.Floats(src), taps)
	default:
		slide(dst, src, taps)
	}
}

// slide works on four outputs at a time, so that their sums need not wait for each other.
func slide(dst, src []complex64, taps []float32) {
	add := func(sum, x complex64, tap float32) complex64 {
		return complex(real(sum)+tap*real(x), imag(sum)+tap*imag(x))
	}
	for ; len(dst) >= 4; dst, src = dst[4:], src[4:] {
		var a, b, c, d complex64
		for k, tap := range taps {
			x := (*[4]complex64)(src[k : k+4])
			a, b, c, d = add(a, x[0], tap), add(b, x[1], tap), add(c, x[2], tap), add(d, x[3], tap)
		}
		dst[0], dst[1], dst[2], dst[3] = a, b, c, d
	}
	for i := range dst {
		var sum complex64
		for k, x := range src[i:][:len(taps)] {
			sum = add(sum, x, taps[k])
		}
		dst[i] = sum
	}
}

// SlideComplex is Slide with complex taps, which are not conjugated.
func SlideComplex(dst, src, taps []complex64) {
	if len(dst) == 0 {
		return
	}
	switch src = simd.Fit(src, len(dst)+len(taps)-1); {
	case simd.AVX512:
		slideComplexAVX512(simd.Floats(dst), simd.Floats(src), taps)
	case simd.AVX2:
		slideComplexAVX2(simd.Floats(dst), simd.Floats(src), taps)
	default:
		for i := range dst {
			var sum complex64
			for k, x := range src[i:][:len(taps)] {
				sum += simd.Times(taps[k], x)
			}
			dst[i] = sum
		}
	}
}
