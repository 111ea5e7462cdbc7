// Command fir writes the kernels of internal/fir.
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
		most := t.Floats() // half of the tier's registers hold sums
		slide{t, 1, []int{4, 3, 2, 1}}.kernel("slide", "func(dst, src, taps []float32)", most, 4, 1)
		slide{t, 2, []int{2, 1}}.kernel("slideComplex", "func(dst, src []float32, taps []complex64)", most/2, most/4, 1)
		polyphase(t)
	}
	move()
	Generate()
}

// move copies samples that lie so many bytes apart.
func move() {
	vec.Kernel("moveApart", "func(dst, src []complex64, count, dstStep, srcStep int)")
	integer := func(name string) Register { return Load(Param(name), GP64()) }
	dst, src, count, dstStep, srcStep := vec.Base("dst"), vec.Base("src"), integer("count"), integer("dstStep"), integer("srcStep")
	one := func(to, from Mem) {
		sample := GP64()
		MOVQ(from, sample)
		MOVQ(sample, to)
	}
	vec.While(count, 8, func() {
		for range 4 {
			one(Mem{Base: dst}, Mem{Base: src})
			one(Mem{Base: dst, Index: dstStep, Scale: 1}, Mem{Base: src, Index: srcStep, Scale: 1})
			LEAQ(Mem{Base: dst, Index: dstStep, Scale: 2}, dst)
			LEAQ(Mem{Base: src, Index: srcStep, Scale: 2}, src)
		}
	})
	vec.While(count, 1, func() {
		one(Mem{Base: dst}, Mem{Base: src})
		ADDQ(dstStep, dst)
		ADDQ(srcStep, src)
	})
	RET()
}

// slide keeps consecutive outputs in several registers, and adds each tap times the input to them.
// Taps that lie a register apart meet the same input, so taking some of them together saves unaligned
// loads. Every output gets its taps in the same order, which makes it independent of its place.
type slide struct {
	vec.Tier
	parts    int   // floats in a tap
	together []int // how many taps are taken together while enough are left
}

func (s slide) kernel(name, signature string, widths ...int) {
	vec.Kernel(name+s.Name, signature)
	dst, src, count := vec.Base("dst"), vec.Base("src"), vec.Len("dst")
	for _, width := range widths {
		vec.While(count, width*s.Floats(), func() {
			s.outputs(dst, src, width, s.Whole())
			vec.Advance(width*s.Bytes, dst, src)
		})
	}
	s.Rest(count, func(access vec.Access) { s.outputs(dst, src, 1, access) })
	vec.End()
}

// outputs computes so many registers of output.
func (s slide) outputs(dst, src Register, width int, access vec.Access) {
	sums := make([][]VecVirtual, s.parts)
	for part := range sums {
		for range width {
			sums[part] = append(sums[part], s.Zero())
		}
	}
	x, taps, left, lanes := GP64(), vec.Base("taps"), vec.Len("taps"), s.Bytes/8
	MOVQ(src, x)
	for _, together := range s.together {
		if together == 1 {
			vec.While(left, 1, func() { s.step(sums, x, taps, 1, access) })
			break
		}
		vec.While(left, together*lanes, func() {
			steps := GP64()
			MOVQ(U32(lanes), steps)
			vec.While(steps, 1, func() { s.step(sums, x, taps, together, access) })
			vec.Advance((together-1)*s.Bytes, x)
			vec.Advance((together-1)*lanes*4*s.parts, taps)
		})
	}
	for i, sum := range sums[0] {
		if s.parts == 2 {
			VFMADDSUB132PS(vec.Float(1), s.Swap(sums[1][i]), sum)
		}
		access.Store(sum, Mem{Base: dst, Disp: i * s.Bytes})
	}
}

// step applies one tap, and those that go together with it, and moves on to the next.
func (s slide) step(sums [][]VecVirtual, x, taps Register, together int, access vec.Access) {
	weights, width := make([][]VecVirtual, together), len(sums[0])
	for k := range weights {
		for part := range s.parts {
			weights[k] = append(weights[k], s.Broadcast(Mem{Base: taps, Disp: 4 * (k*s.Bytes/8*s.parts + part)}))
		}
	}
	for i := range width + together - 1 {
		input := access.Load(Mem{Base: x, Disp: i * s.Bytes})
		for k := max(0, i-width+1); k < min(together, i+1); k++ {
			for part, weight := range weights[k] {
				VFMADD231PS(input, weight, sums[part][i-k])
			}
		}
	}
	vec.Advance(8, x)
	vec.Advance(4*s.parts, taps)
}

// polyphase computes one dot product for each output. Its integer arguments count bytes.
func polyphase(t vec.Tier) {
	vec.Kernel("polyphase"+t.Name, "func(dst, src []complex64, rows []float32, row, rowSize, rowStep, srcStep int)")
	integer := func(name string) Register { return Load(Param(name), GP64()) }
	dst, src, rows, size := vec.Base("dst"), vec.Base("src"), vec.Base("rows"), vec.Len("rows")
	row, rowSize, rowStep, srcStep := integer("row"), integer("rowSize"), integer("rowStep"), integer("srcStep")
	SHLQ(U8(2), size)
	vec.While(vec.Len("dst"), 1, func() {
		x, taps, left, sums := GP64(), GP64(), GP64(), []VecVirtual{t.Zero(), t.Zero()}
		MOVQ(src, x)
		LEAQ(Mem{Base: rows, Index: row, Scale: 1}, taps)
		MOVQ(rowSize, left)
		for _, unroll := range []int{192 / t.Bytes, 64 / t.Bytes} {
			vec.While(left, unroll*t.Bytes, func() {
				for i := range unroll {
					VFMADD231PS(Mem{Base: x, Disp: i * t.Bytes}, t.Load(Mem{Base: taps, Disp: i * t.Bytes}), sums[i%2])
				}
				vec.Advance(unroll*t.Bytes, x, taps)
			})
		}
		vec.StoreSum(t.Narrow(t.Do(VADDPS, sums[0], sums[1])), Mem{Base: dst})
		vec.Advance(8, dst)

		// A row past the last wraps round, and takes the input one sample further.
		ADDQ(srcStep, src)
		ADDQ(rowStep, row)
		LEAQ(Mem{Base: src, Disp: 8}, x)
		MOVQ(row, left)
		SUBQ(size, left)
		CMOVQGE(left, row)
		CMOVQGE(x, src)
	})
	vec.End()
}
