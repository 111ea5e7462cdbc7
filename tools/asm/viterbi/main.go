// Command viterbi writes the kernels of internal/viterbi.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

var t = vec.AVX2

func main() {
	ConstraintExpr("amd64")
	quantise()
	advance()
	Generate()
}

// quantise takes whole groups of 16.
func quantise() {
	vec.Kernel("quantiseAVX2", "func(dst []int16, llrs []float32, scale, limit float32)")
	dst, src, n := vec.Base("dst"), vec.Base("llrs"), vec.Len("llrs")
	scale, high := t.Broadcast(Load(Param("scale"), XMM())), t.Broadcast(Load(Param("limit"), XMM()))
	low := t.Zero()
	VSUBPS(high, low, low)
	vec.While(n, 16, func() {
		var halves [2]VecVirtual
		for i := range halves {
			x, isNumber := t.Reg(), t.Reg()
			VMULPS(Mem{Base: src, Disp: i * t.Bytes}, scale, x)
			VCMPPS(U8(7), x, x, isNumber)
			VANDPS(isNumber, x, x)
			VMINPS(high, x, x)
			VMAXPS(low, x, x)
			VCVTPS2DQ(x, x)
			halves[i] = x
		}
		VPACKSSDW(halves[1], halves[0], halves[0])
		VPERMQ(U8(0b11011000), halves[0], halves[0])
		VMOVDQU(halves[0], Mem{Base: dst})
		vec.Advance(2*t.Bytes, src)
		vec.Advance(t.Bytes, dst)
	})
	vec.End()
}

// advance keeps the 64 scores in four registers.
func advance() {
	vec.Kernel("advanceAVX2", "func(scores *[64]int16, decisions []uint64, soft []int16, signs *[2][32]int16)")
	stored, signs := Load(Param("scores"), GP64()), Load(Param("signs"), GP64())
	decisions, soft, n := vec.Base("decisions"), vec.Base("soft"), vec.Len("decisions")
	var scores [4]VecVirtual
	first := t.Reg()
	VPBROADCASTW(Mem{Base: stored}, first)
	for i := range scores {
		scores[i] = t.Load(Mem{Base: stored, Disp: i * t.Bytes})
		VPSUBW(first, scores[i], scores[i])
	}
	vec.While(n, 1, func() {
		a, b, gains := t.Reg(), t.Reg(), [2]VecVirtual{t.Reg(), t.Reg()}
		VPBROADCASTW(Mem{Base: soft}, a)
		VPBROADCASTW(Mem{Base: soft, Disp: 2}, b)
		VPSIGNW(Mem{Base: signs}, a, a)
		VPSIGNW(Mem{Base: signs, Disp: 2 * t.Bytes}, b, b)
		VPADDW(a, b, gains[0])
		VPSUBW(a, b, gains[1]) // bit 4 of a state feeds the first generator only
		var lows, highs [2]VecVirtual
		for i, gain := range gains {
			lows[i], highs[i] = butterflies(scores[i], scores[i+2], gain, Mem{Base: decisions, Disp: 4 * i})
		}
		for i := range gains {
			VINSERTI128(U8(1), highs[i].AsX(), lows[i], scores[2*i])
			VPERM2I128(U8(0x31), highs[i], lows[i], scores[2*i+1])
		}
		vec.Advance(8, decisions)
		vec.Advance(4, soft)
	})
	for i, s := range scores {
		VMOVDQU(s, Mem{Base: stored, Disp: i * t.Bytes})
	}
	vec.End()
}

// butterflies gives the 32 states that follow 16 pairs, interleaved within each 128-bit lane, and stores their decisions.
func butterflies(low, high, gain VecVirtual, decisions Mem) (first, second VecVirtual) {
	even, evenRival, odd, oddRival, evenChoice, oddChoice := t.Reg(), t.Reg(), t.Reg(), t.Reg(), t.Reg(), t.Reg()
	VPADDW(gain, low, even)
	VPSUBW(gain, high, evenRival)
	VPSUBW(gain, low, odd)
	VPADDW(gain, high, oddRival)
	VPCMPGTW(even, evenRival, evenChoice)
	VPMAXSW(even, evenRival, even)
	VPCMPGTW(odd, oddRival, oddChoice)
	VPMAXSW(odd, oddRival, odd)
	VPBLENDVB(t.Load(vec.Words(0xff00ff00)), oddChoice, evenChoice, evenChoice)
	mask := GP32()
	VPMOVMSKB(evenChoice, mask)
	MOVL(mask, decisions)
	first, second = t.Reg(), t.Reg()
	VPUNPCKLWD(odd, even, first)
	VPUNPCKHWD(odd, even, second)
	return first, second
}
