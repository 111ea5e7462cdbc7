//go:build !amd64

package gauss

// These stand in for the assembly, and are never called.

func transformAVX2(words []complex64, amplitude float32)   { panic("no SIMD") }
func transformAVX512(words []complex64, amplitude float32) { panic("no SIMD") }
