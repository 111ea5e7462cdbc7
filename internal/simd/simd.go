package simd

import (
	"math/cmplx"
	"unsafe"
)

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

// fit is the part of src that goes with n items. Unlike src[:n], it does not reach into spare capacity.
func fit[T any](src []T, n int) []T { return src[:len(src):len(src)][:n] }

// Add sets dst = a + b.
func Add(dst, a, b []complex64) { AddFloats(Floats(dst), Floats(a), Floats(b)) }

// AddFloats sets dst = a + b.
func AddFloats(dst, a, b []float32) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	if AVX2 {
		addAVX2(dst, a, b)
		return
	}
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst = a − b.
func Sub(dst, a, b []complex64) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Scale sets dst = c·src.
func Scale(dst, src []complex64, c complex64) {
	src = fit(src, len(dst))
	for i := range dst {
		dst[i] = Times(src[i], c)
	}
}

// Mul sets dst = a·b.
func Mul(dst, a, b []complex64) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = Times(a[i], b[i])
	}
}

// MulConj sets dst = a·conj(b).
func MulConj(dst, a, b []complex64) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = Times(a[i], Conj(b[i]))
	}
}

// AddScaled sets dst = a + c·b.
func AddScaled(dst, a, b []complex64, c complex64) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = a[i] + Times(b[i], c)
	}
}

// Dot is Σ a·b over len(a) items.
func Dot(a, b []complex64) (sum complex128) {
	b = fit(b, len(a))
	for i := range a {
		sum += complex128(a[i]) * complex128(b[i])
	}
	return sum
}

// DotConj is Σ a·conj(b) over len(a) items.
func DotConj(a, b []complex64) (sum complex128) {
	b = fit(b, len(a))
	for i := range a {
		sum += complex128(a[i]) * complex128(Conj(b[i]))
	}
	return sum
}

// Energy is Σ |x|².
func Energy(x []complex64) (sum float64) {
	for _, v := range Floats(x) {
		sum += float64(v) * float64(v)
	}
	return sum
}

// Rotate sets dst[i] = src[i]·exp(j(phase + i·step)), with angles in radians.
// Unlike the other kernels, its last bits depend on where a stream is split.
func Rotate(dst, src []complex64, phase, step float64) {
	src = fit(src, len(dst))
	turn, advance := cmplx.Rect(1, phase), cmplx.Rect(1, step)
	for i := range dst {
		dst[i] = Times(src[i], complex64(turn))
		turn *= advance
	}
}

// SubFloats sets dst = a − b.
func SubFloats(dst, a, b []float32) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// MulFloats sets dst = a·b.
func MulFloats(dst, a, b []float32) {
	a, b = fit(a, len(dst)), fit(b, len(dst))
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// ScaleFloats sets dst = c·src.
func ScaleFloats(dst, src []float32, c float32) {
	src = fit(src, len(dst))
	for i := range dst {
		dst[i] = src[i] * c
	}
}

// Turn sets dst[i] = src[i]·exp(2πj·angles[i]/2³²).
func Turn(dst, src []complex64, angles []uint32) {
	for i := range dst {
		dst[i] = Times(src[i], complex64(cmplx.Rect(1, float64(angles[i])*(2*3.141592653589793/(1<<32)))))
	}
}
