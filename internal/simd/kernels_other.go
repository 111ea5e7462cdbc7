//go:build !amd64

package simd

const hasAssembly = false

func addAVX2(dst, a, b []float32) { panic("no SIMD") }
