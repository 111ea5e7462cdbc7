// Command fft writes the passes of internal/fft's Stockham transform.
//
// A pass of some radix with stride s takes, for each p < n/(radix·s) and q < s, the points
// src[q + s·p + k·n/radix], transforms them, and stores output k, times the twiddle of p and k,
// at dst[q + s·(radix·p + k)]. The first and last passes can conjugate, which gives the inverse.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		first(t)
		middle(t, 8)
		last(t, 4)
		last(t, 8)
	}
	middle(vec.AVX2, 4)
	last(vec.AVX512, 16)
	Generate()
}

// first has a stride of 1, so its lanes run along p. Its radix is the number of lanes.
func first(t vec.Tier) {
	radix := t.Bytes / 8
	vec.Kernel("first"+t.Name, "func(dst, src, twiddles []complex64, conjugate uint64)")
	dst, src, twiddles, flip, span := vec.Base("dst"), vec.Base("src"), vec.Base("twiddles"), conjugator(t), spanOf(radix)
	vec.While(vec.Len("dst"), radix*radix, func() {
		x := make([]VecVirtual, radix)
		spread(src, span, radix, func(k int, at Mem) { x[k] = t.Do(VXORPS, at, flip) })
		x = butterfly(t, x)
		for k := 1; k < radix; k++ {
			x[k] = t.Times(x[k], Mem{Base: twiddles, Disp: (k - 1) * t.Bytes})
		}
		for i, row := range transpose(t, x) {
			VMOVUPS(row, Mem{Base: dst, Disp: i * t.Bytes})
		}
		vec.Advance(t.Bytes, src)
		vec.Advance((radix-1)*t.Bytes, twiddles)
		vec.Advance(radix*t.Bytes, dst)
	})
	vec.End()
}

// middle has lanes that run along q, and so share their twiddles.
func middle(t vec.Tier, radix int) {
	vec.Kernel(fmt.Sprint("middle", radix, t.Name), "func(dst, src, twiddles []complex64, stride int)")
	dst, src, twiddles, span := vec.Base("dst"), vec.Base("src"), vec.Base("twiddles"), spanOf(radix)
	stride, skip := Load(Param("stride"), GP64()), GP64()
	SHLQ(U8(3), stride)
	IMUL3Q(U8(radix-1), stride, skip)
	vec.While(vec.Len("twiddles"), radix-1, func() {
		left := GP64()
		MOVQ(stride, left)
		vec.While(left, t.Bytes, func() {
			x := make([]VecVirtual, radix)
			spread(src, span, radix, func(k int, at Mem) { x[k] = t.Load(at) })
			x = butterfly(t, x)
			spread(dst, stride, radix, func(k int, at Mem) {
				if twiddle := (Mem{Base: twiddles, Disp: 8 * (k - 1)}); k > 0 {
					x[k] = t.TimesParts(x[k], t.Broadcast(twiddle), t.Broadcast(twiddle.Offset(4)))
				}
				VMOVUPS(x[k], at)
			})
			vec.Advance(t.Bytes, src, dst)
		})
		ADDQ(skip, dst)
		vec.Advance(8*(radix-1), twiddles)
	})
	vec.End()
}

// last has only p = 0, so it needs no twiddles and may work in place.
func last(t vec.Tier, radix int) {
	vec.Kernel(fmt.Sprint("last", radix, t.Name), "func(dst, src []complex64, conjugate uint64)")
	dst, src, flip, span := vec.Base("dst"), vec.Base("src"), conjugator(t), spanOf(radix)
	vec.While(vec.Len("dst"), radix*t.Bytes/8, func() {
		x := make([]VecVirtual, radix)
		spread(src, span, radix, func(k int, at Mem) { x[k] = t.Load(at) })
		x = butterfly(t, x)
		spread(dst, span, radix, func(k int, at Mem) { VMOVUPS(t.Do(VXORPS, flip, x[k]), at) })
		vec.Advance(t.Bytes, src, dst)
	})
	vec.End()
}

// conjugator holds the bits to flip in each point.
func conjugator(t vec.Tier) VecVirtual {
	low := XMM()
	VMOVQ(Load(Param("conjugate"), GP64()), low)
	return t.Do(VPBROADCASTQ, low)
}

// spanOf is the number of bytes in n/radix points.
func spanOf(radix int) Register {
	span := vec.Len("dst")
	SHLQ(U8(3), span)
	SHRQ(U8(math.Log2(float64(radix))), span)
	return span
}

// spread visits the addresses base + k·gap.
func spread(base, gap Register, count int, visit func(k int, at Mem)) {
	for k := 0; k < count; k += 2 {
		if k > 0 {
			next := GP64()
			LEAQ(Mem{Base: base, Index: gap, Scale: 2}, next)
			base = next
		}
		visit(k, Mem{Base: base})
		visit(k+1, Mem{Base: base, Index: gap, Scale: 1})
	}
}

// butterfly is the transform of the registers, lane by lane, by decimation in time.
func butterfly(t vec.Tier, x []VecVirtual) []VecVirtual {
	if len(x) == 1 {
		return x
	}
	var halves [2][]VecVirtual
	for i, r := range x {
		halves[i%2] = append(halves[i%2], r)
	}
	even, odd, y := butterfly(t, halves[0]), butterfly(t, halves[1]), make([]VecVirtual, len(x))
	for k := range even {
		turned := odd[k]
		if sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(len(x))); 4*k == len(x) {
			turned = t.Do(VXORPS, vec.Words(0, vec.SignBit), t.Swap(turned))
		} else if k > 0 {
			turned = t.TimesParts(turned, t.Load(vec.Float(cos)), t.Load(vec.Float(sin)))
		}
		y[k], y[k+len(even)] = t.Do(VADDPS, turned, even[k]), t.Do(VSUBPS, turned, even[k])
	}
	return y
}

// transpose exchanges lanes and registers: first within pairs of points, then among those pairs.
func transpose(t vec.Tier, x []VecVirtual) []VecVirtual {
	stage := func(even, odd func(b, a VecVirtual) VecVirtual) {
		y := make([]VecVirtual, len(x))
		for i := range len(x) / 2 {
			y[i], y[i+len(x)/2] = even(x[2*i+1], x[2*i]), odd(x[2*i+1], x[2*i])
		}
		x = y
	}
	unpack := func(instruction func(...Op)) func(b, a VecVirtual) VecVirtual {
		return func(b, a VecVirtual) VecVirtual { return t.Do(instruction, b, a) }
	}
	pick := func(pairs U8) func(b, a VecVirtual) VecVirtual {
		return func(b, a VecVirtual) VecVirtual {
			if t == vec.AVX512 {
				return t.Do(VSHUFF64X2, pairs, b, a)
			}
			y := t.Reg()
			VPERM2F128(pairs, b, a, y)
			return y
		}
	}
	stage(unpack(VUNPCKLPD), unpack(VUNPCKHPD))
	if t == vec.AVX512 {
		stage(pick(0x88), pick(0xdd))
		stage(pick(0x88), pick(0xdd))
	} else {
		stage(pick(0x20), pick(0x31))
	}
	return x
}
