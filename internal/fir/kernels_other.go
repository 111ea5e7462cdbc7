//go:build !amd64

package fir

// These stand in for the assembly, and are never called.

func slideAVX2(dst []float32, src []float32, taps []float32)          { panic("no SIMD") }
func slideComplexAVX2(dst []float32, src []float32, taps []complex64) { panic("no SIMD") }
func polyphaseAVX2(dst []complex64, src []complex64, rows []float32, row int, rowSize int, rowStep int, srcStep int) {
	panic("no SIMD")
}
func slideAVX512(dst []float32, src []float32, taps []float32)          { panic("no SIMD") }
func slideComplexAVX512(dst []float32, src []float32, taps []complex64) { panic("no SIMD") }
func polyphaseAVX512(dst []complex64, src []complex64, rows []float32, row int, rowSize int, rowStep int, srcStep int) {
	panic("no SIMD")
}
func moveApart(dst []complex64, src []complex64, count int, dstStep int, srcStep int) {
	panic("no SIMD")
}
