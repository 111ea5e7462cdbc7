package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

// The fields of constants.
const (
	noise = iota
	txNoise
	leastVariance
	unit
)

const (
	surest    = 40
	leastBias = 1e-20
)

func constant(k Register, field int) VecVirtual { return t.Broadcast(Mem{Base: k, Disp: 4 * field}) }

func copyOf(r Register) Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// split gives the magnitude of x and its sign bit.
func split(x VecVirtual) (size, sign VecVirtual) {
	size, sign = YMM(), YMM()
	VANDPS(vec.Words(signBit), x, sign)
	VXORPS(sign, x, size)
	return size, sign
}

func decay(x VecVirtual) VecVirtual {
	halvings, r := YMM(), YMM()
	VMULPS(vec.Float(math.Log2E), x, halvings)
	VCVTPS2DQ(halvings, halvings)
	VCVTDQ2PS(halvings, r)
	VFMSUB132PS(vec.Float(math.Ln2), x, r)
	series := t.Load(vec.Float(1.0 / 5040))
	for _, factorial := range []float64{720, 120, 24, 6, 2, 1, 1} {
		VFMADD213PS(vec.Float(1/factorial), r, series)
	}
	VPSLLD(U8(23), halvings, halvings)
	VPSUBD(halvings, series, series)
	return series
}

// soften takes a pointer to the last two planes of LLRs.
func soften() {
	const ordered = 7
	vec.Kernel("soften"+t.Name, "func(mean, loading, last, k *float32, bitsPerAxis int)")
	mean, loading, last, k, bits := argument("mean"), argument("loading"), argument("last"), argument("k"), argument("bitsPerAxis")
	one := t.Load(vec.Float(1))
	eachPart(func() {
		quarter, centre, llrs := t.Zero(), constant(k, unit), copyOf(last) // a quarter of the variance
		levels := [2]VecVirtual{t.Zero(), t.Zero()}
		vec.While(copyOf(bits), 1, func() {
			for axis, level := range levels {
				llr, x, share := t.Load(at(llrs, axis, 0)), YMM(), YMM()
				VCMPPS(U8(ordered), llr, llr, x)
				VANDPS(x, llr, llr)
				size, sign := split(llr)
				VMINPS(vec.Float(surest), size, size)
				e := decay(size)
				VADDPS(one, e, x)
				VDIVPS(x, one, x)
				VSUBPS(level, centre, share)
				VMULPS(x, share, share)
				VMULPS(share, share, x)
				VFMADD231PS(e, x, quarter)
				VSUBPS(e, one, x)
				VXORPS(sign, x, x)
				VMULPS(x, share, level)
			}
			VADDPS(centre, centre, centre)
			SUBQ(U32(cellBytes), llrs)
		})
		for axis, level := range levels {
			VMOVUPS(level, at(mean, axis, 0))
		}
		variance := constant(k, txNoise)
		VFMADD231PS(vec.Float(4), quarter, variance)
		VMAXPS(constant(k, leastVariance), variance, variance)
		VDIVPS(variance, constant(k, noise), variance)
		VMOVUPS(variance, at(loading, 0, 0))
	}, mean, loading, last)
	vec.End()
}

func demap() {
	vec.Kernel("demap"+t.Name, "func(llrs, mean, step, bias, p, k *float32, levels int)")
	first, mean, step, bias := argument("llrs"), argument("mean"), argument("step"), argument("bias")
	p, k, allLevels := argument("p"), argument("k"), argument("levels")
	zero, spacing := t.Zero(), constant(k, unit)
	VADDPS(spacing, spacing, spacing)
	eachPart(func() {
		beta, weight, variance := t.Load(at(bias, 0, 0)), YMM(), constant(k, noise)
		VMAXPS(beta, t.Load(vec.Float(leastBias)), beta)
		VMULPS(at(p, 0, 0), variance, variance)
		VFMADD231PS(constant(k, txNoise), beta, variance)
		VADDPS(spacing, spacing, weight)
		VMULPS(beta, weight, weight)
		VDIVPS(variance, weight, weight)
		var xs [2]VecVirtual
		for axis := range xs {
			xs[axis] = t.Load(at(step, axis, 0))
			VDIVPS(beta, xs[axis], xs[axis])
			VADDPS(at(mean, axis, 0), xs[axis], xs[axis])
		}
		llrs, levels, nextBit := copyOf(first), copyOf(allLevels), vec.NewLabel("bit")
		Label(nextBit)
		fold := YMM()
		VCVTSI2SSQ(levels, zero.AsX(), fold.AsX())
		VBROADCASTSS(fold.AsX(), fold)
		VMULPS(constant(k, unit), fold, fold)
		for axis, x := range xs {
			sum, sign := split(x)
			VSUBPS(sum, fold, x)
			beyond, others := t.Load(sum), copyOf(levels)
			DECQ(others)
			vec.While(others, 1, func() {
				VSUBPS(spacing, beyond, beyond)
				VMAXPS(beyond, zero, beyond)
				VADDPS(beyond, sum, sum)
			})
			VMULPS(weight, sum, sum)
			VXORPS(sign, sum, sum)
			VMOVUPS(sum, at(llrs, axis, 0))
		}
		vec.Advance(cellBytes, llrs)
		SHRQ(U8(1), levels)
		JNZ(LabelRef(nextBit))
	}, first, mean, step, bias, p)
	vec.End()
}
