//go:build !amd64

package keystream

// These stand in for the assembly, and are never called.

func chachaAVX2(dst []byte, input *[16]uint32)   { panic("no SIMD") }
func chachaAVX512(dst []byte, input *[16]uint32) { panic("no SIMD") }
