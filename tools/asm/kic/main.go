// Command kic writes the kernels of internal/kic. Their Go twins say what they compute.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

const (
	block     = 32
	lagGroup  = 16
	swapParts = U8(0xB1) // of each complex number
	swapPairs = U8(0x4E) // of complex numbers
)

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		spin(t)
		measure(t)
		compare(t)
		correlate(t)
	}
	adapt(vec.AVX2)
	peakPower(vec.AVX2)
	Generate()
}

// conjugator is 1, −1, 1, −1, …
func conjugator() Mem { return vec.Words(math.Float32bits(1), math.Float32bits(-1)) }

func apply(t vec.Tier, instruction func(...Op), operands ...Op) VecVirtual {
	result := t.Reg()
	instruction(append(operands, result)...)
	return result
}

func spin(t vec.Tier) {
	var times []uint32
	for i := range 2 * block {
		times = append(times, math.Float32bits(float32(i/2)-(block-1)/2.0))
	}
	vec.Kernel("spin"+t.Name, "func(dst, ramp, knots *complex64, blocks int)")
	dst, ramp, knots := Load(Param("dst"), GP64()), Load(Param("ramp"), GP64()), Load(Param("knots"), GP64())
	vec.While(Load(Param("blocks"), GP64()), 1, func() {
		gain, slope := apply(t, VBROADCASTSD, Mem{Base: knots}), apply(t, VBROADCASTSD, Mem{Base: knots, Disp: 8})
		for at := 0; at < 8*block; at += t.Bytes {
			x := t.Load(vec.Words(times...).Offset(at))
			VFMADD213PS(gain, slope, x)
			crossed := apply(t, VMULPS, apply(t, VPERMILPS, swapParts, x), apply(t, VMOVSHDUP, Mem{Base: ramp, Disp: at}))
			VFMADDSUB213PS(crossed, apply(t, VMOVSLDUP, Mem{Base: ramp, Disp: at}), x)
			VMOVUPS(x, Mem{Base: dst, Disp: at})
		}
		vec.Advance(8*block, dst)
		vec.Advance(16, knots)
	})
	vec.End()
}

func measure(t vec.Tier) {
	vec.Kernel("measure"+t.Name, "func(dst, z, d *complex64, blocks int)")
	dst, z, d := Load(Param("dst"), GP64()), Load(Param("z"), GP64()), Load(Param("d"), GP64())
	vec.While(Load(Param("blocks"), GP64()), 1, func() {
		re, im, own, miss := t.Zero(), t.Zero(), t.Zero(), t.Zero()
		for at := 0; at < 8*block; at += t.Bytes {
			v := t.Load(Mem{Base: z, Disp: at})
			e := apply(t, VSUBPS, v, t.Load(Mem{Base: d, Disp: at}))
			VFMADD231PS(v, e, re)
			VFMADD231PS(v, apply(t, VPERMILPS, swapParts, e), im)
			VFMADD231PS(v, v, own)
			VFMADD231PS(e, e, miss)
		}
		VMULPS(conjugator(), im, im)
		storeTotals(t, Mem{Base: dst}, re, im, own, miss)
		vec.Advance(8*block, z, d)
		vec.Advance(16, dst)
	})
	vec.End()
}

// storeTotals stores the sum of each register's lanes. Each step halves the lanes of a sum, and interleaves it with another.
func storeTotals(t vec.Tier, to Mem, a, b, c, d VecVirtual) {
	first := apply(t, VADDPS, apply(t, VUNPCKLPS, b, a), apply(t, VUNPCKHPS, b, a))
	second := apply(t, VADDPS, apply(t, VUNPCKLPS, d, c), apply(t, VUNPCKHPS, d, c))
	store(t, to, apply(t, VADDPS, apply(t, VUNPCKLPD, second, first), apply(t, VUNPCKHPD, second, first)))
}

// store adds up a register's groups of four lanes.
func store(t vec.Tier, to Mem, all VecVirtual) {
	high := YMM()
	if t == vec.AVX512 {
		VEXTRACTF64X4(U8(1), all, high)
		VADDPS(high, all.AsY(), all.AsY())
	}
	VEXTRACTF128(U8(1), all.AsY(), high.AsX())
	VADDPS(high.AsX(), all.AsX(), all.AsX())
	VMOVUPS(all.AsX(), to)
}

// compare takes whole groups of 16. Its two last results add up to the sum of b.
func compare(t vec.Tier) {
	vec.Kernel("compare"+t.Name, "func(dst *[4]complex64, a, b []complex64)")
	dst, a, b, n := Load(Param("dst"), GP64()), vec.Base("a"), vec.Base("b"), vec.Len("a")
	const re, im, first, second, total = 0, 1, 2, 3, 4
	var sums [2][5]VecVirtual
	for i := range 10 {
		sums[i/5][i%5] = t.Zero()
	}
	vec.While(n, 16, func() {
		for at := 0; at < 8*16; at += t.Bytes {
			s, x, y := sums[at/t.Bytes%2], t.Load(Mem{Base: a, Disp: at}), t.Load(Mem{Base: b, Disp: at})
			VFMADD231PS(x, y, s[re])
			VFMADD231PS(x, apply(t, VPERMILPS, swapParts, y), s[im])
			VFMADD231PS(x, x, s[first])
			VFMADD231PS(y, y, s[second])
			VADDPS(y, s[total], s[total])
		}
		vec.Advance(8*16, a, b)
	})
	s := sums[0]
	for i, other := range sums[1] {
		VADDPS(other, s[i], s[i])
	}
	VMULPS(conjugator(), s[im], s[im])
	storeTotals(t, Mem{Base: dst}, s[re], s[im], s[first], s[second])
	store(t, Mem{Base: dst, Disp: 16}, s[total])
	vec.End()
}

// correlate does one group of lags. It broadcasts each part of e, so no sum has to cross lanes.
func correlate(t vec.Tier) {
	vec.Kernel("correlate"+t.Name, "func(dst, y *complex64, e []complex64)")
	dst, y, e, n := Load(Param("dst"), GP64()), Load(Param("y"), GP64()), vec.Base("e"), vec.Len("e")
	registers := 8 * lagGroup / t.Bytes
	unrolled := 4 / registers // keeps eight sums in flight
	var byReal, byImag []VecVirtual
	for range unrolled * registers {
		byReal, byImag = append(byReal, t.Zero()), append(byImag, t.Zero())
	}
	// step takes samples that lie a register apart, since they share all but one of their unaligned loads.
	lanes := t.Bytes / 8
	step := func(samples int) {
		var loaded []VecVirtual
		for i := range samples {
			re, im := t.Broadcast(Mem{Base: e, Disp: i * t.Bytes}), t.Broadcast(Mem{Base: e, Disp: i*t.Bytes + 4})
			for r := range registers {
				if i+r == len(loaded) {
					loaded = append(loaded, t.Load(Mem{Base: y, Disp: (i + r) * t.Bytes}))
				}
				VFMADD231PS(loaded[i+r], re, byReal[i%unrolled*registers+r])
				VFMADD231PS(loaded[i+r], im, byImag[i%unrolled*registers+r])
			}
		}
		vec.Advance(8, y, e)
	}
	vec.While(n, block, func() {
		steps := GP64()
		MOVQ(U32(lanes), steps)
		vec.While(steps, 1, func() { step(block / lanes) })
		vec.Advance(8*(block-lanes), y, e)
	})
	vec.While(n, 1, func() { step(1) })
	for r := range registers {
		for other := r + registers; other < len(byReal); other += registers {
			VADDPS(byReal[other], byReal[r], byReal[r])
			VADDPS(byImag[other], byImag[r], byImag[r])
		}
		sum := apply(t, VPERMILPS, swapParts, byImag[r])
		VFMADD231PS(conjugator(), byReal[r], sum)
		VMOVUPS(sum, Mem{Base: dst, Disp: r * t.Bytes})
	}
	vec.End()
}

// adapt is bound by the chain from one error to the next, which wider registers would only lengthen.
// It updates the taps and filters the next sample in one loop, which keeps memory out of that chain.
func adapt(t vec.Tier) {
	vec.Kernel("adapt"+t.Name, "func(z []complex64, d, y, w, mask *complex64, tapBytes int, step float32)")
	z, n := vec.Base("z"), vec.Len("z")
	load := func(name string) Register { return Load(Param(name), GP64()) }
	d, y, w, mask, tapBytes := load("d"), load("y"), load("w"), load("mask"), load("tapBytes")
	step := t.Broadcast(Load(Param("step"), XMM()))
	signs := t.Load(conjugator())
	byReal, byImag := t.Reg(), t.Reg()
	// filter sums over the taps, as changed, times y from the given sample on.
	filter := func(sample int, change func(taps VecVirtual, at Register)) {
		at, loop := GP64(), vec.NewLabel("taps")
		XORQ(at, at)
		VXORPS(byReal, byReal, byReal)
		VXORPS(byImag, byImag, byImag)
		Label(loop)
		taps := t.Load(Mem{Base: w, Index: at, Scale: 1})
		change(taps, at)
		next := Mem{Base: y, Index: at, Scale: 1, Disp: 8 * sample}
		VFMADD231PS(taps, apply(t, VMOVSLDUP, next), byReal)
		VFMADD231PS(taps, apply(t, VMOVSHDUP, next), byImag)
		vec.Advance(t.Bytes, at)
		CMPQ(at, tapBytes)
		JL(LabelRef(loop))
	}
	filter(0, func(VecVirtual, Register) {})
	vec.While(n, 1, func() {
		sum := t.Reg()
		VADDSUBPS(apply(t, VPERMILPS, swapParts, byImag), byReal, sum)
		other := t.Reg()
		VPERM2F128(U8(1), sum, sum, other)
		VADDPS(other, sum, sum)
		VADDPS(apply(t, VPERMILPS, swapPairs, sum), sum, sum)
		VMOVSD(sum.AsX(), Mem{Base: z})
		e := apply(t, VSUBPS, sum, apply(t, VBROADCASTSD, Mem{Base: d}))
		swapped := apply(t, VPERMILPS, swapParts, e)
		filter(1, func(taps VecVirtual, at Register) {
			scale, now := apply(t, VMULPS, Mem{Base: mask, Index: at, Scale: 1}, step), Mem{Base: y, Index: at, Scale: 1}
			VFMADD231PS(apply(t, VMULPS, apply(t, VMOVSLDUP, now), scale), e, taps)
			VFMADD231PS(apply(t, VMULPS, apply(t, VMOVSHDUP, now), apply(t, VMULPS, signs, scale)), swapped, taps)
			VMOVUPS(taps, Mem{Base: w, Index: at, Scale: 1})
		})
		vec.Advance(8, z, d, y)
	})
	vec.End()
}

// peakPower takes whole groups of 16.
func peakPower(t vec.Tier) {
	vec.Kernel("peakPower"+t.Name, "func(x []complex64) float32")
	x, n := vec.Base("x"), vec.Len("x")
	peaks := []VecVirtual{t.Zero(), t.Zero(), t.Zero(), t.Zero()}
	vec.While(n, 16, func() {
		for i, peak := range peaks {
			v := t.Load(Mem{Base: x, Disp: i * t.Bytes})
			VMULPS(v, v, v)
			VMAXPS(peak, apply(t, VADDPS, apply(t, VPERMILPS, swapParts, v), v), peak) // passes over NaN
		}
		vec.Advance(4*t.Bytes, x)
	})
	peak, high := peaks[0], XMM()
	for _, other := range peaks[1:] {
		VMAXPS(other, peak, peak)
	}
	VEXTRACTF128(U8(1), peak, high)
	VMAXPS(high, peak.AsX(), peak.AsX())
	VPERMILPS(swapPairs, peak.AsX(), high)
	VMAXPS(peak.AsX(), high, high)
	Store(high, ReturnIndex(0))
	vec.End()
}
