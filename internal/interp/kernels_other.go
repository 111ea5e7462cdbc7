//go:build !amd64

package interp

// These stand in for the assembly, and are never called.

func walkAVX2(dst []complex64, src []complex64, rows []float32, size int, fraction uint64, whole int64, step uint64) {
	panic("no SIMD")
}
func walkAVX512(dst []complex64, src []complex64, rows []float32, size int, fraction uint64, whole int64, step uint64) {
	panic("no SIMD")
}
