package turbo

import "math"

// These are the plain twins of the assembly kernels. They work on the first n lanes only.
//
// A branch costs the LLR of each of its bits that is 1: nothing, u, p or u + p. States 2j and 2j+1
// lead to j and j+4; the branches 2j → j and 2j+1 → j+4 have the j-th of those costs, the other two the (3−j)-th.

// column is one lane's metrics, relative to state 0's.
type column struct{ s1, s2, s3, s4, s5, s6, s7 int32 }

func (c *column) load(m *metrics, lane int) {
	c.s1, c.s2, c.s3, c.s4 = int32(m[1][lane]), int32(m[2][lane]), int32(m[3][lane]), int32(m[4][lane])
	c.s5, c.s6, c.s7 = int32(m[5][lane]), int32(m[6][lane]), int32(m[7][lane])
}

func (c *column) store(m *metrics, lane int) {
	m[1][lane], m[2][lane], m[3][lane], m[4][lane] = int16(c.s1), int16(c.s2), int16(c.s3), int16(c.s4)
	m[5][lane], m[6][lane], m[7][lane] = int16(c.s5), int16(c.s6), int16(c.s7)
}

func (c *column) advance(u, p int32) {
	both := u + p
	zero := min(0, c.s1+both)
	c.s1, c.s2, c.s3, c.s4, c.s5, c.s6, c.s7 =
		min(c.s2+u, c.s3+p)-zero, min(c.s4+p, c.s5+u)-zero, min(c.s6+both, c.s7)-zero,
		min(both, c.s1)-zero, min(c.s2+p, c.s3+u)-zero, min(c.s4+u, c.s5+p)-zero, min(c.s6, c.s7+both)-zero
}

func (c *column) retreat(u, p int32) {
	both := u + p
	zero := min(0, c.s4+both)
	c.s1, c.s2, c.s3, c.s4, c.s5, c.s6, c.s7 =
		min(both, c.s4)-zero, min(c.s1+u, c.s5+p)-zero, min(c.s1+p, c.s5+u)-zero,
		min(c.s2+p, c.s6+u)-zero, min(c.s2+u, c.s6+p)-zero, min(c.s3+both, c.s7)-zero, min(c.s3, c.s7+both)-zero
}

// forwardGo takes state through the steps of bits, and keeps its value before each in alphas.
func forwardGo(state *metrics, alphas []metrics, bits, parity []row, n int) {
	var alpha column
	for lane := range min(n, lanes) {
		alpha.load(state, lane)
		for i := range bits {
			alpha.store(&alphas[i], lane)
			alpha.advance(int32(bits[i][lane]), int32(parity[i][lane]))
		}
		alpha.store(state, lane)
	}
}

// rewindGo takes state back through the steps of bits.
func rewindGo(state *metrics, bits, parity []row, n int) {
	var beta column
	for lane := range min(n, lanes) {
		beta.load(state, lane)
		for i := len(bits) - 1; i >= 0; i-- {
			beta.retreat(int32(bits[i][lane]), int32(parity[i][lane]))
		}
		beta.store(state, lane)
	}
}

// backwardGo is rewindGo that also writes each step's extrinsic LLRs, times factor / 2¹⁵.
func backwardGo(state *metrics, alphas []metrics, bits, parity, bitsOut, parityOut []row, factor int16, n int) {
	scaled := func(x int32) int16 {
		return int16(min(max((x*int32(factor)+1<<14)>>15, -extrinsicLimit), extrinsicLimit))
	}
	var a, b column
	for lane := range min(n, lanes) {
		b.load(state, lane)
		for i := len(bits) - 1; i >= 0; i-- {
			a.load(&alphas[i], lane)
			u, p := int32(bits[i][lane]), int32(parity[i][lane])
			// The best path through a branch of each kind, without the branch itself.
			neither := min(0, a.s1+b.s4, a.s6+b.s7, a.s7+b.s3)
			onlyU := min(a.s2+b.s1, a.s3+b.s5, a.s4+b.s6, a.s5+b.s2)
			onlyP := min(a.s4+b.s2, a.s5+b.s6, a.s2+b.s5, a.s3+b.s1)
			both := min(a.s6+b.s3, a.s7+b.s7, b.s4, a.s1)
			bitsOut[i][lane] = scaled(min(onlyU, both+p) - min(neither, onlyP+p))
			parityOut[i][lane] = scaled(min(onlyP, both+u) - min(neither, onlyU+u))
			b.retreat(u, p)
		}
		b.store(state, lane)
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
