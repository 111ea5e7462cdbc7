// Command gauss writes the Box–Muller transform of internal/gauss.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		vec.Kernel("transform"+t.Name, "func(words []complex64, amplitude float32)")
		amplitude := t.Broadcast(Load(Param("amplitude"), XMM()))
		words := Mem{Base: vec.Base("words")}
		vec.While(vec.Len("words"), t.Floats(), func() {
			first, second := t.Load(words), t.Load(words.Offset(t.Bytes))
			low, high := t.Do(VSHUFPS, U8(0x88), second, first), t.Do(VSHUFPS, U8(0xdd), second, first)
			radius := t.Do(VMULPS, amplitude, t.Do(VSQRTPS, minusLog(t, high, low)))
			angle := t.Do(VPSLLD, U8(8), low)
			re := t.Do(VMULPS, radius, t.Sin(t.Do(VPADDD, vec.Words(vec.QuarterTurn), angle)))
			im := t.Do(VMULPS, radius, t.Sin(angle))
			VMOVUPS(t.Do(VUNPCKLPS, im, re), words)
			VMOVUPS(t.Do(VUNPCKHPS, im, re), words.Offset(t.Bytes))
			vec.Advance(2*t.Bytes, words.Base)
		})
		vec.End()
	}
	Generate()
}

// minusLog is −ln u, for u = (the top 40 bits + ½)/2⁴⁰.
func minusLog(t vec.Tier, high, low VecVirtual) VecVirtual {
	// near = min(u, 1 − u) keeps its precision at both ends, where u itself would not.
	upper := t.Do(VPSRAD, U8(31), high)
	near := t.Do(VCVTDQ2PS, t.Do(VPSRLD, U8(24), t.Do(VXORPS, upper, low)))
	near = t.Do(VMULPS, vec.Float(0x1p-40), t.Do(VADDPS, vec.Float(0.5), near))
	VFMADD231PS(vec.Float(0x1p-32), t.Do(VCVTDQ2PS, t.Do(VXORPS, upper, high)), near)

	// u = (1 − f)/2^halvings, with f in (0, ½].
	halvings := t.Do(VPSUBD, t.Do(VPSRLD, U8(23), near), t.Load(vec.Words(126)))
	halvings = t.Do(VCVTDQ2PS, t.Do(VANDNPS, halvings, upper))
	mantissa := t.Do(VORPS, vec.Float(0.5), t.Do(VANDPS, vec.Words(1<<23-1), near))
	f := t.Do(VANDNPS, t.Do(VSUBPS, mantissa, t.Load(vec.Float(1))), upper)
	f = t.Do(VORPS, f, t.Do(VANDPS, near, upper))

	// −ln(1 − f) = 2·artanh(s), with s = f/(2 − f).
	s := t.Do(VDIVPS, t.Do(VSUBPS, f, t.Load(vec.Float(2))), f)
	series := t.Polynomial(t.Do(VMULPS, s, s), []float64{2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13})
	result := t.Do(VMULPS, s, series)
	VFMADD231PS(vec.Float(math.Ln2), halvings, result)
	return result
}
