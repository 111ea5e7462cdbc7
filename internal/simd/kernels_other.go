//go:build !amd64

package simd

const hasAssembly = false

// These stand in for the assembly, and are never called.

func addAVX2(dst []float32, a []float32, b []float32)                               { panic("no SIMD") }
func subAVX2(dst []float32, a []float32, b []float32)                               { panic("no SIMD") }
func mulFloatsAVX2(dst []float32, a []float32, b []float32)                         { panic("no SIMD") }
func mulAVX2(dst []float32, a []float32, b []float32)                               { panic("no SIMD") }
func mulConjAVX2(dst []float32, a []float32, b []float32)                           { panic("no SIMD") }
func turnAVX2(dst []float32, a []float32, b []float32)                              { panic("no SIMD") }
func scaleFloatsAVX2(dst []float32, src []float32, c float32)                       { panic("no SIMD") }
func scaleAVX2(dst []float32, src []float32, re float32, im float32)                { panic("no SIMD") }
func addScaledAVX2(dst []float32, a []float32, b []float32, re float32, im float32) { panic("no SIMD") }
func dotAVX2(sums *[4]float64, a []float32, b []float32)                            { panic("no SIMD") }
func energyAVX2(sums *[2]float64, x []float32)                                      { panic("no SIMD") }
func addAVX512(dst []float32, a []float32, b []float32)                             { panic("no SIMD") }
func subAVX512(dst []float32, a []float32, b []float32)                             { panic("no SIMD") }
func mulFloatsAVX512(dst []float32, a []float32, b []float32)                       { panic("no SIMD") }
func mulAVX512(dst []float32, a []float32, b []float32)                             { panic("no SIMD") }
func mulConjAVX512(dst []float32, a []float32, b []float32)                         { panic("no SIMD") }
func turnAVX512(dst []float32, a []float32, b []float32)                            { panic("no SIMD") }
func scaleFloatsAVX512(dst []float32, src []float32, c float32)                     { panic("no SIMD") }
func scaleAVX512(dst []float32, src []float32, re float32, im float32)              { panic("no SIMD") }
func addScaledAVX512(dst []float32, a []float32, b []float32, re float32, im float32) {
	panic("no SIMD")
}
func dotAVX512(sums *[4]float64, a []float32, b []float32) { panic("no SIMD") }
func energyAVX512(sums *[2]float64, x []float32)           { panic("no SIMD") }
