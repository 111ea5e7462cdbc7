//go:build !amd64

package fft

// These stand in for the assembly, and are never called.

func firstAVX2(dst []complex64, src []complex64, twiddles []complex64, conjugate uint64) {
	panic("no SIMD")
}
func middle8AVX2(dst []complex64, src []complex64, twiddles []complex64, stride int) {
	panic("no SIMD")
}
func last4AVX2(dst []complex64, src []complex64, conjugate uint64) { panic("no SIMD") }
func last8AVX2(dst []complex64, src []complex64, conjugate uint64) { panic("no SIMD") }
func firstAVX512(dst []complex64, src []complex64, twiddles []complex64, conjugate uint64) {
	panic("no SIMD")
}
func middle8AVX512(dst []complex64, src []complex64, twiddles []complex64, stride int) {
	panic("no SIMD")
}
func last4AVX512(dst []complex64, src []complex64, conjugate uint64) { panic("no SIMD") }
func last8AVX512(dst []complex64, src []complex64, conjugate uint64) { panic("no SIMD") }
func middle4AVX2(dst []complex64, src []complex64, twiddles []complex64, stride int) {
	panic("no SIMD")
}
func last16AVX512(dst []complex64, src []complex64, conjugate uint64) { panic("no SIMD") }
