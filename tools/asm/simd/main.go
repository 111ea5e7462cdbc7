// Command simd writes the kernels of internal/simd. They take complex items as pairs of floats.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		pairwise(t, "add", func(a, b VecVirtual) VecVirtual { return t.Do(VADDPS, b, a) })
		pairwise(t, "sub", func(a, b VecVirtual) VecVirtual { return t.Do(VSUBPS, b, a) })
		pairwise(t, "mulFloats", func(a, b VecVirtual) VecVirtual { return t.Do(VMULPS, b, a) })
		pairwise(t, "mul", func(a, b VecVirtual) VecVirtual { return t.Times(a, b) })
		pairwise(t, "mulConj", func(a, b VecVirtual) VecVirtual { return t.Times(a, t.Do(VXORPS, vec.Words(0, vec.SignBit), b)) })
		pairwise(t, "turn", func(a, angles VecVirtual) VecVirtual {
			return t.Times(a, t.Sin(t.Do(VPADDD, vec.Words(vec.QuarterTurn, 0), t.Do(VMOVSHDUP, angles))))
		})
		scaled(t)
		dot(t)
		energy(t)
	}
	Generate()
}

func pairwise(t vec.Tier, name string, f func(a, b VecVirtual) VecVirtual) {
	vec.Kernel(name+t.Name, "func(dst, a, b []float32)")
	t.Map(vec.Len("dst"), vec.Base("dst"), []Register{vec.Base("a"), vec.Base("b")},
		func(x ...VecVirtual) VecVirtual { return f(x[0], x[1]) })
	vec.End()
}

func scaled(t vec.Tier) {
	factor := func(name string) VecVirtual { return t.Broadcast(Load(Param(name), XMM())) }

	vec.Kernel("scaleFloats"+t.Name, "func(dst, src []float32, c float32)")
	c := factor("c")
	t.Map(vec.Len("dst"), vec.Base("dst"), []Register{vec.Base("src")},
		func(x ...VecVirtual) VecVirtual { return t.Do(VMULPS, c, x[0]) })
	vec.End()

	// Both loads are SSE instructions, and so come before any wide register is in use.
	factors := func() (re, im VecVirtual) {
		first, second := Load(Param("re"), XMM()), Load(Param("im"), XMM())
		return t.Broadcast(first), t.Broadcast(second)
	}
	vec.Kernel("scale"+t.Name, "func(dst, src []float32, re, im float32)")
	re, im := factors()
	t.Map(vec.Len("dst"), vec.Base("dst"), []Register{vec.Base("src")},
		func(x ...VecVirtual) VecVirtual { return t.TimesParts(x[0], re, im) })
	vec.End()

	vec.Kernel("addScaled"+t.Name, "func(dst, a, b []float32, re, im float32)")
	re, im = factors()
	t.Map(vec.Len("dst"), vec.Base("dst"), []Register{vec.Base("a"), vec.Base("b")},
		func(x ...VecVirtual) VecVirtual { return t.Do(VADDPS, x[0], t.TimesParts(x[1], re, im)) })
	vec.End()
}

// The sums are in float64, and take a multiple of 16 floats.
const sumStep = 16

func dot(t vec.Tier) {
	vec.Kernel("dot"+t.Name, "func(sums *[4]float64, a, b []float32)")
	a, b := vec.Base("a"), vec.Base("b")
	straight, crossed := zeros(t), zeros(t)
	vec.While(vec.Len("a"), sumStep, func() {
		for i := range straight {
			x, y := widen(t, a, i), widen(t, b, i)
			VFMADD231PD(x, y, straight[i])
			VFMADD231PD(x, t.Do(VPERMILPD, U8(0x55), y), crossed[i])
		}
		vec.Advance(4*sumStep, a, b)
	})
	sums := Mem{Base: Load(Param("sums"), GP64())}
	VMOVUPD(fold(t, straight), sums)
	VMOVUPD(fold(t, crossed), sums.Offset(16))
	vec.End()
}

func energy(t vec.Tier) {
	vec.Kernel("energy"+t.Name, "func(sums *[2]float64, x []float32)")
	x, squares := vec.Base("x"), zeros(t)
	vec.While(vec.Len("x"), sumStep, func() {
		for i := range squares {
			wide := widen(t, x, i)
			VFMADD231PD(wide, wide, squares[i])
		}
		vec.Advance(4*sumStep, x)
	})
	VMOVUPD(fold(t, squares), Mem{Base: Load(Param("sums"), GP64())})
	vec.End()
}

func zeros(t vec.Tier) (sums []VecVirtual) {
	for range 8 * sumStep / t.Bytes {
		sums = append(sums, t.Zero())
	}
	return sums
}

func widen(t vec.Tier, from Register, i int) VecVirtual {
	return t.Do(VCVTPS2PD, Mem{Base: from, Disp: i * t.Bytes / 2})
}

// fold adds up the even lanes and the odd lanes of the registers.
func fold(t vec.Tier, sums []VecVirtual) VecVirtual {
	for _, other := range sums[1:] {
		VADDPD(other, sums[0], sums[0])
	}
	four, two := sums[0], XMM()
	if t == vec.AVX512 {
		four = YMM()
		VEXTRACTF64X4(U8(1), sums[0], four)
		VADDPD(sums[0].AsY(), four, four)
	}
	VEXTRACTF128(U8(1), four, two)
	VADDPD(four.AsX(), two, two)
	return two
}
