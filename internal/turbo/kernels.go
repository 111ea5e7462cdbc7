package turbo

import "github.com/flowrun/flowrun/internal/simd"

//go:generate go run -C ../../tools/asm ./turbo -out ../../internal/turbo/kernels_amd64.s -stubs ../../internal/turbo/kernels_amd64.go -pkg turbo

func forward(state *metrics, alphas []metrics, bits, parity []row, used int) {
	n := len(bits)
	if !simd.AVX2 || n == 0 {
		forwardGo(state, alphas, bits, parity, used)
		return
	}
	_, _ = alphas[n-1], parity[n-1]
	forwardAVX2(&state[0][0], &alphas[0][0][0], &bits[0][0], &parity[0][0], n)
}

func rewind(state *metrics, bits, parity []row, used int) {
	n := len(bits)
	if !simd.AVX2 || n == 0 {
		rewindGo(state, bits, parity, used)
		return
	}
	rewindAVX2(&state[0][0], &bits[n-1][0], &parity[n-1][0], n)
}

func backward(state *metrics, alphas []metrics, bits, parity, bitsOut, parityOut []row, factor int16, withParity bool, used int) {
	n := len(bits)
	if !simd.AVX2 || n == 0 {
		backwardGo(state, alphas, bits, parity, bitsOut, parityOut, factor, withParity, used)
		return
	}
	var factors row
	for lane := range factors {
		factors[lane] = factor
	}
	backwardAVX2(&state[0][0], &alphas[n-1][0][0], &bits[n-1][0], &parity[n-1][0], &bitsOut[n-1][0], &parityOut[n-1][0], &factors[0], n, withParity)
}

func permute(dst, src, addend []row, moves []move, used int) {
	if !simd.AVX2 {
		permuteGo(dst, src, addend, moves, used)
		return
	}
	permuteAVX2(&dst[0][0], &src[0][0], &addend[0][0], &moves[0].bytes[0], len(moves))
}

// tileSteps is the number of rows that quantizeAVX2 and restoreAVX2 do. The last tile may overlap the one before.
const tileSteps = 8

func quantize(dst []row, src []float32, w *windows, gain float32) {
	if !simd.AVX2 {
		quantizeGo(dst, src, w, gain)
		return
	}
	for step := 0; step < w.steps; step += tileSteps {
		at := min(step, w.steps-tileSteps)
		quantizeAVX2(&dst[at][0], &src[at], &w.starts, gain)
	}
}

func restore(dst, base []float32, src []row, w *windows, unit float32) {
	if !simd.AVX2 {
		restoreGo(dst, base, src, w, unit)
		return
	}
	for step := 0; step < w.steps; step += tileSteps {
		at := min(step, w.steps-tileSteps)
		restoreAVX2(&dst[at], &base[at], &src[at][0], &w.starts, unit)
	}
}
