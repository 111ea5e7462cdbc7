package simd

import "unsafe"

//go:generate go run -C ../../tools/asm ./simd -out ../../internal/simd/kernels_amd64.s -stubs ../../internal/simd/kernels_amd64.go -pkg simd

// Floats is the same memory as x, as alternating real and imaginary parts.
func Floats(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Complexes is the same memory as x, as pairs of real and imaginary parts.
func Complexes(x []float32) []complex64 {
	return unsafe.Slice((*complex64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

// Times is a·b in float32. Go's own operator converts to float64 and back, which is slower.
func Times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// Conj is the complex conjugate of a.
func Conj(a complex64) complex64 { return complex(real(a), -imag(a)) }

// Fit is src[:n], but panics rather than reach into spare capacity. It guards what assembly will read.
func Fit[T any](src []T, n int) []T { return src[:len(src):len(src)][:n] }

// Add sets dst = a + b.
func Add(dst, a, b []complex64) { AddFloats(Floats(dst), Floats(a), Floats(b)) }

// Sub sets dst = a − b.
func Sub(dst, a, b []complex64) { SubFloats(Floats(dst), Floats(a), Floats(b)) }

// Scale sets dst = c·src.
func Scale(dst, src []complex64, c complex64) {
	switch src = Fit(src, len(dst)); {
	case AVX512:
		scaleAVX512(Floats(dst), Floats(src), real(c), imag(c))
	case AVX2:
		scaleAVX2(Floats(dst), Floats(src), real(c), imag(c))
	default:
		for i := range dst {
			dst[i] = Times(src[i], c)
		}
	}
}

// Mul sets dst = a·b.
func Mul(dst, a, b []complex64) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		mulAVX512(Floats(dst), Floats(a), Floats(b))
	case AVX2:
		mulAVX2(Floats(dst), Floats(a), Floats(b))
	default:
		for i := range dst {
			dst[i] = Times(a[i], b[i])
		}
	}
}

// MulConj sets dst = a·conj(b).
func MulConj(dst, a, b []complex64) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		mulConjAVX512(Floats(dst), Floats(a), Floats(b))
	case AVX2:
		mulConjAVX2(Floats(dst), Floats(a), Floats(b))
	default:
		for i := range dst {
			dst[i] = Times(a[i], Conj(b[i]))
		}
	}
}

// AddScaled sets dst = a + c·b.
func AddScaled(dst, a, b []complex64, c complex64) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		addScaledAVX512(Floats(dst), Floats(a), Floats(b), real(c), imag(c))
	case AVX2:
		addScaledAVX2(Floats(dst), Floats(a), Floats(b), real(c), imag(c))
	default:
		for i := range dst {
			dst[i] = a[i] + Times(b[i], c)
		}
	}
}

// AddFloats sets dst = a + b.
func AddFloats(dst, a, b []float32) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		addAVX512(dst, a, b)
	case AVX2:
		addAVX2(dst, a, b)
	default:
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	}
}

// SubFloats sets dst = a − b.
func SubFloats(dst, a, b []float32) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		subAVX512(dst, a, b)
	case AVX2:
		subAVX2(dst, a, b)
	default:
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	}
}

// MulFloats sets dst = a·b.
func MulFloats(dst, a, b []float32) {
	switch a, b = Fit(a, len(dst)), Fit(b, len(dst)); {
	case AVX512:
		mulFloatsAVX512(dst, a, b)
	case AVX2:
		mulFloatsAVX2(dst, a, b)
	default:
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	}
}

// ScaleFloats sets dst = c·src.
func ScaleFloats(dst, src []float32, c float32) {
	switch src = Fit(src, len(dst)); {
	case AVX512:
		scaleFloatsAVX512(dst, src, c)
	case AVX2:
		scaleFloatsAVX2(dst, src, c)
	default:
		for i := range dst {
			dst[i] = src[i] * c
		}
	}
}
