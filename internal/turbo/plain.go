package turbo

import "math"

// These are the plain twins of the assembly kernels. They work on the first n lanes only.
//
// A branch costs the LLR of each of its bits that is 1: nothing, u, p or u + p. States 2j and 2j+1
// lead to j and j+4; the branches 2j → j and 2j+1 → j+4 have the j-th of those costs, the other two the (3−j)-th.
// Metrics are relative to state 0's, which is therefore left out.

// forwardGo takes state through the steps of bits, and keeps its value before each in alphas.
func forwardGo(state *metrics, alphas []metrics, bits, parity []row, n int) {
	for i := range bits {
		a, us, ps := &alphas[i], &bits[i], &parity[i]
		*a = *state
		for l := range min(n, lanes) {
			u, p := us[l], ps[l]
			zero := min(0, a[1][l]+u+p)
			state[4][l] = min(u+p, a[1][l]) - zero
			state[1][l] = min(a[2][l]+u, a[3][l]+p) - zero
			state[5][l] = min(a[2][l]+p, a[3][l]+u) - zero
			state[2][l] = min(a[4][l]+p, a[5][l]+u) - zero
			state[6][l] = min(a[4][l]+u, a[5][l]+p) - zero
			state[3][l] = min(a[6][l]+u+p, a[7][l]) - zero
			state[7][l] = min(a[6][l], a[7][l]+u+p) - zero
		}
	}
}

// rewindGo takes state back through the steps of bits.
func rewindGo(state *metrics, bits, parity []row, n int) {
	for i := len(bits) - 1; i >= 0; i-- {
		b, us, ps := *state, &bits[i], &parity[i]
		for l := range min(n, lanes) {
			u, p := us[l], ps[l]
			zero := min(0, b[4][l]+u+p)
			state[1][l] = min(u+p, b[4][l]) - zero
			state[2][l] = min(b[1][l]+u, b[5][l]+p) - zero
			state[3][l] = min(b[1][l]+p, b[5][l]+u) - zero
			state[4][l] = min(b[2][l]+p, b[6][l]+u) - zero
			state[5][l] = min(b[2][l]+u, b[6][l]+p) - zero
			state[6][l] = min(b[3][l]+u+p, b[7][l]) - zero
			state[7][l] = min(b[3][l], b[7][l]+u+p) - zero
		}
	}
}

// backwardGo is rewindGo that also writes each step's extrinsic LLRs, times factor / 2¹⁵.
func backwardGo(state *metrics, alphas []metrics, bits, parity, bitsOut, parityOut []row, factor int16, withParity bool, n int) {
	scaled := func(x int16) int16 {
		return int16(min(max((int32(x)*int32(factor)+1<<14)>>15, -extrinsicLimit), extrinsicLimit))
	}
	for i := len(bits) - 1; i >= 0; i-- {
		a, b, us, ps, usOut, psOut := &alphas[i], state, &bits[i], &parity[i], &bitsOut[i], &parityOut[i]
		for l := range min(n, lanes) {
			// The best path through a branch of each kind, without the branch itself.
			neither := min(0, a[1][l]+b[4][l], a[6][l]+b[7][l], a[7][l]+b[3][l])
			onlyU := min(a[2][l]+b[1][l], a[3][l]+b[5][l], a[4][l]+b[6][l], a[5][l]+b[2][l])
			onlyP := min(a[4][l]+b[2][l], a[5][l]+b[6][l], a[2][l]+b[5][l], a[3][l]+b[1][l])
			both := min(a[6][l]+b[3][l], a[7][l]+b[7][l], b[4][l], a[1][l])
			usOut[l] = scaled(min(onlyU, both+ps[l]) - min(neither, onlyP+ps[l]))
			if withParity {
				psOut[l] = scaled(min(onlyP, both+us[l]) - min(neither, onlyU+us[l]))
			}
		}
		rewindGo(state, bits[i:i+1], parity[i:], n)
	}
}

// permuteGo sets dst to the permuted src plus addend.
func permuteGo(dst, src, addend []row, moves []move, n int) {
	for i := range moves {
		m := &moves[i]
		for lane := range min(n, lanes) {
			dst[i][lane] = src[m.row][m.bytes[2*lane]/2%lanes] + addend[i][lane]
		}
	}
}

func level(x float32) int16 {
	if x != x {
		return 0
	}
	return int16(math.RoundToEven(float64(min(max(x, -channelLimit), channelLimit))))
}

// quantizeGo deals gain·src to the windows.
func quantizeGo(dst []row, src []float32, w *windows, gain float32) {
	for lane, start := range w.starts[:w.count] {
		for i, x := range src[start:][:len(dst)] {
			dst[i][lane] = level(x * gain)
		}
	}
}

func restored(base float32, x int16, unit float32) float32 {
	if base != base {
		base = 0
	}
	return base + float32(float32(x)*unit) // the conversion forbids a fused multiply-add
}

// restoreGo undoes quantizeGo, and adds base.
func restoreGo(dst, base []float32, src []row, w *windows, unit float32) {
	for lane, start := range w.starts[:w.count] {
		for i, x := range base[start:][:len(src)] {
			dst[int(start)+i] = restored(x, src[i][lane], unit)
		}
	}
}
