//go:build !amd64

package kic

// These are never called: simd.AVX2 is false.

func spinAVX2(_, _, _ *complex64, _ int)                               {}
func spinAVX512(_, _, _ *complex64, _ int)                             {}
func measureAVX2(_, _, _ *complex64, _ int)                            {}
func measureAVX512(_, _, _ *complex64, _ int)                          {}
func compareAVX2(_ *[4]complex64, _, _ []complex64)                    {}
func compareAVX512(_ *[4]complex64, _, _ []complex64)                  {}
func correlateAVX2(_, _ *complex64, _ []complex64)                     {}
func correlateAVX512(_, _ *complex64, _ []complex64)                   {}
func adaptAVX2(_ []complex64, _, _, _, _ *complex64, _ int, _ float32) {}
func peakPowerAVX2([]complex64) float32                                { return 0 }
