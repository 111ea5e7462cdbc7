//go:build !amd64

package turbo

func forwardAVX2(state *int16, alphas *int16, bits *int16, parity *int16, n int) { panic("no SIMD") }

func rewindAVX2(state *int16, bits *int16, parity *int16, n int) { panic("no SIMD") }

func backwardAVX2(state *int16, alphas *int16, bits *int16, parity *int16, bitsOut *int16, parityOut *int16, factor *int16, n int, withParity bool) {
	panic("no SIMD")
}

func permuteAVX2(dst *int16, src *int16, addend *int16, moves *uint8, n int) { panic("no SIMD") }

func quantizeAVX2(dst *int16, src *float32, starts *[16]int64, gain float32) { panic("no SIMD") }

func restoreAVX2(dst *float32, base *float32, src *int16, starts *[16]int64, unit float32) {
	panic("no SIMD")
}
