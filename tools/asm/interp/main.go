// Command interp writes the kernel of internal/interp.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

const phaseBits = 8

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		walk(t)
	}
	Generate()
}

// walk computes the taps and their dot product for each output. A row has two halves of size bytes: taps and slopes.
func walk(t vec.Tier) {
	vec.Kernel("walk"+t.Name, "func(dst, src []complex64, rows []float32, size int, fraction uint64, whole int64, step uint64)")
	integer := func(name string) Register { return Load(Param(name), GP64()) }
	dst, src, rows := vec.Base("dst"), vec.Base("src"), vec.Base("rows")
	size, fraction, whole, step := integer("size"), integer("fraction"), integer("whole"), integer("step")
	unit := t.Load(vec.Float(0x1p-24))
	vec.While(vec.Len("dst"), 1, func() {
		x, taps, left, low := GP64(), GP64(), GP64(), XMM()
		MOVQ(fraction, taps)
		SHRQ(U8(64-phaseBits), taps)
		IMULQ(size, taps)
		LEAQ(Mem{Base: rows, Index: taps, Scale: 2}, taps)
		MOVQ(fraction, x)
		SHLQ(U8(phaseBits), x)
		SHRQ(U8(64-24), x)
		VMOVQ(x, low)
		part := t.Do(VMULPS, unit, t.Do(VCVTDQ2PS, t.Broadcast(low)))

		MOVQ(src, x)
		MOVQ(size, left)
		accumulate := func(t vec.Tier, part Register, sum VecVirtual, unroll int) {
			vec.While(left, unroll*t.Bytes, func() {
				for i := range unroll {
					weights := t.Load(Mem{Base: taps, Disp: i * t.Bytes})
					VFMADD231PS(Mem{Base: taps, Index: size, Scale: 1, Disp: i * t.Bytes}, part, weights)
					VFMADD231PS(Mem{Base: x, Disp: i * t.Bytes}, weights, sum)
				}
				vec.Advance(unroll*t.Bytes, x, taps)
			})
		}
		sum := t.Zero()
		accumulate(t, part, sum, 128/t.Bytes)
		if t == vec.AVX512 {
			accumulate(t, part, sum, 1)
		}
		sum = t.Narrow(sum)
		accumulate(vec.AVX2, part.AsY(), sum, 1)
		vec.StoreSum(sum, Mem{Base: dst})
		vec.Advance(8, dst)

		MOVQ(whole, x)
		ADDQ(step, fraction)
		ADCQ(U8(0), x)
		LEAQ(Mem{Base: src, Index: x, Scale: 8}, src)
	})
	vec.End()
}
