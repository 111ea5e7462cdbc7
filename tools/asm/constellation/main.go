// Command constellation writes the kernels of internal/constellation.
// Their Go twins, in grid.go, blur.go and llr.go there, explain the arithmetic.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

var t = vec.AVX2

const signBit = 1 << 31

func main() {
	ConstraintExpr("amd64")
	nearestPoints()
	nearestCells()
	blurredCells()
	costs()
	fold()
	Generate()
}

func scalar(name string) VecVirtual { return t.Broadcast(Load(Param(name), XMM())) }

// pair repeats the two floats that a parameter points to.
func pair(name string) VecVirtual {
	r := t.Reg()
	VBROADCASTSD(Mem{Base: Load(Param(name), GP64())}, r)
	return r
}

func nearestPoints() {
	vec.Kernel("nearestPointsAVX2", "func(dst, src []complex64, scale, unit float32, wide, tall *[2]float32)")
	dst, src, n := vec.Base("dst"), vec.Base("src"), vec.Len("src")
	scale, unit, wide, tall := scalar("scale"), scalar("unit"), pair("wide"), pair("tall")
	ifLarger, ifSmaller := t.Reg(), t.Reg()
	VBLENDPS(U8(0xaa), tall, wide, ifLarger)
	VBLENDPS(U8(0xaa), wide, tall, ifSmaller)
	vec.While(n, 4, func() {
		y, size, other, limit := t.Reg(), t.Reg(), t.Reg(), t.Reg()
		VMULPS(Mem{Base: src}, scale, y)
		VANDPS(vec.Words(signBit-1), y, size)
		VPERMILPS(U8(0xb1), size, other)
		VPSUBD(vec.Words(1, 0), other, other) // I wins a tie
		VPCMPGTD(other, size, other)
		VBLENDVPS(other, ifLarger, ifSmaller, limit)
		VPMINSD(limit, size, size)
		VROUNDPS(U8(3), size, size)
		VADDPS(size, size, size)
		VADDPS(vec.Float(1), size, size)
		VMULPS(unit, size, size)
		VANDPS(vec.Words(signBit), y, y)
		VORPS(y, size, size)
		VMOVUPS(size, Mem{Base: dst})
		vec.Advance(t.Bytes, dst, src)
	})
	vec.End()
}

// eachEight turns eight cells at a time into cell numbers. levels gets |I| and
// |Q| after scaling, and a mask of where |Q| is larger; it returns the low six bits.
func eachEight(scale VecVirtual, levels func(i, q, isTall VecVirtual) VecVirtual) {
	dst, src, n := vec.Base("dst"), vec.Base("src"), vec.Len("src")
	vec.While(n, 8, func() {
		a, b, i, q := t.Reg(), t.Reg(), t.Reg(), t.Reg()
		VMULPS(Mem{Base: src}, scale, a)
		VMULPS(Mem{Base: src, Disp: t.Bytes}, scale, b)
		VSHUFPS(U8(0x88), b, a, i)
		VSHUFPS(U8(0xdd), b, a, q)
		signs, isTall := a, b
		VPSRLD(U8(31), i, signs)
		VPSRLD(U8(31), q, b)
		VPADDD(signs, signs, signs)
		VPOR(b, signs, signs)
		VPSLLD(U8(6), signs, signs)
		VANDPS(vec.Words(signBit-1), i, i)
		VANDPS(vec.Words(signBit-1), q, q)
		VPCMPGTD(i, q, isTall)

		cells, upper := levels(i, q, isTall), XMM()
		VPOR(signs, cells, cells)
		VPERMQ(U8(0xd8), cells, cells) // undoes the order that VSHUFPS left
		VEXTRACTI128(U8(1), cells, upper)
		VPACKUSDW(upper, cells.AsX(), upper)
		VPACKUSWB(upper, upper, upper)
		VMOVQ(upper, Mem{Base: dst})
		vec.Advance(2*t.Bytes, src)
		vec.Advance(8, dst)
	})
	vec.End()
}

func nearestCells() {
	vec.Kernel("nearestCellsAVX2", "func(dst []byte, src []complex64, scale float32, wide, tall *[2]float32)")
	var wide, tall [2]VecVirtual
	for axis := range 2 {
		wide[axis] = t.Broadcast(Mem{Base: Load(Param("wide"), GP64()), Disp: 4 * axis})
		tall[axis] = t.Broadcast(Mem{Base: Load(Param("tall"), GP64()), Disp: 4 * axis})
	}
	eachEight(scalar("scale"), func(i, q, isTall VecVirtual) VecVirtual {
		for axis, size := range []VecVirtual{i, q} {
			limit := t.Reg()
			VBLENDVPS(isTall, tall[axis], wide[axis], limit)
			VPMINSD(limit, size, size)
			VCVTTPS2DQ(size, size)
		}
		VPSLLD(U8(3), i, i)
		VPOR(q, i, i)
		return i
	})
}

func blurredCells() {
	vec.Kernel("blurredCellsAVX2", "func(dst []byte, src []complex64, octant [][4]float32, ratio, logWeight, farthest float32)")
	first, count := vec.Base("octant"), vec.Len("octant")
	ratio, logWeight, farthest, halfRatio := scalar("ratio"), scalar("logWeight"), scalar("farthest"), t.Reg()
	VMULPS(vec.Float(0.5), ratio, halfRatio)
	eachEight(ratio, func(i, q, isTall VecVirtual) VecVirtual {
		x, y, power := t.Reg(), t.Reg(), t.Reg()
		VPMAXSD(i, q, x)
		VPMINSD(i, q, y)
		VPMINSD(farthest, x, x)
		VPMINSD(farthest, y, y)
		VMULPS(x, x, power)
		VFMADD231PS(y, y, power)

		least, cells := t.Load(vec.Words(0x7f800000)), t.Zero()
		point, left := GP64(), GP64()
		MOVQ(first, point)
		MOVQ(count, left)
		vec.While(left, 1, func() {
			field := func(k int) VecVirtual { return t.Broadcast(Mem{Base: point, Disp: 4 * k}) }
			energy, square, cost := field(0), field(1), t.Reg()
			VFMADD213PS(vec.Float(1), x, square)
			VFMADD231PS(field(2), y, square)
			VFMADD231PS(energy, power, square)
			VSQRTPS(square, cost)
			VFMSUB231PS(energy, halfRatio, cost)
			VCVTDQ2PS(square, square)
			VFMADD231PS(square, logWeight, cost)
			VCMPPS(U8(1), least, cost, square)
			VMINPS(cost, least, least)
			VBLENDVPS(square, field(3), cells, cells)
			vec.Advance(16, point)
		})

		VCVTTPS2DQ(cells, cells)
		VPSRLD(U8(6), cells, x)
		VBLENDVPS(isTall, x, cells, cells)
		VPAND(vec.Words(63), cells, cells)
		return cells
	})
}

// costs is Blur.Costs for eight cells, one in each lane.
func costs() {
	vec.Kernel("costsAVX2", "func(dst [][8]float32, cells *[8]complex64, points []complex64, ratio, precision, floor float32)")
	dst, cells, point, n := vec.Base("dst"), Load(Param("cells"), GP64()), vec.Base("points"), vec.Len("points")
	ratio, precision, floor, one := scalar("ratio"), scalar("precision"), scalar("floor"), t.Load(vec.Float(1))
	first, re, im, power := t.Load(Mem{Base: cells}), t.Reg(), t.Reg(), t.Reg()
	for pick, part := range []VecVirtual{re, im} {
		VSHUFPS(U8(0x88+0x55*pick), Mem{Base: cells, Disp: t.Bytes}, first, part)
		VPERMPD(U8(0xd8), part, part)
	}
	VMULPS(re, re, power)
	VFMADD231PS(im, im, power)
	VMULPS(ratio, power, power)
	VADDPS(re, re, re)
	VADDPS(im, im, im)
	vec.While(n, 1, func() {
		x, y := t.Broadcast(Mem{Base: point}), t.Broadcast(Mem{Base: point, Disp: 4})
		energy, rise, square, root := t.Reg(), t.Reg(), t.Reg(), t.Reg()
		VMULPS(x, x, energy)
		VFMADD231PS(y, y, energy)
		VMULPS(x, re, rise)
		VFMADD231PS(y, im, rise)
		VFMADD231PS(energy, power, rise)
		VMOVAPS(one, square)
		VFMADD231PS(ratio, rise, square)
		VMAXPS(floor, square, square)
		VSQRTPS(square, root)
		VADDPS(one, root, root)
		VDIVPS(root, rise, rise)
		VFNMADD231PS(vec.Float(2), rise, energy)

		log, mantissa, bow := x, y, root
		VPSUBD(one, square, log)
		VPAND(vec.Words(1<<23-1), log, mantissa)
		VCVTDQ2PS(log, log)
		VCVTDQ2PS(mantissa, mantissa)
		VMOVUPS(vec.Float(0.3466), bow)
		VFNMADD231PS(vec.Float(0.3466/(1<<23)), mantissa, bow)
		VFMADD231PS(bow, mantissa, log)
		VMULPS(vec.Float(math.Ln2/4/(1<<23)), log, log)
		VFMADD231PS(precision, energy, log)
		VMOVUPS(log, Mem{Base: dst})
		vec.Advance(t.Bytes, dst)
		vec.Advance(8, point)
	})
	vec.End()
}

// fold is one bit of CostsToLLRs for eight cells.
func fold() {
	vec.Kernel("foldAVX2", "func(llrs *[8]float32, zeros, ones [][8]float32, limit float32)")
	zeros, ones, n := vec.Base("zeros"), vec.Base("ones"), vec.Len("zeros")
	zero, one := t.Load(Mem{Base: zeros}), t.Load(Mem{Base: ones})
	vec.While(n, 1, func() {
		a, b := t.Load(Mem{Base: zeros}), t.Load(Mem{Base: ones})
		VMINPS(a, zero, zero)
		VMINPS(b, one, one)
		VMINPS(a, b, a)
		VMOVUPS(a, Mem{Base: zeros})
		vec.Advance(t.Bytes, zeros, ones)
	})
	llr, isNumber, limit := one, zero, scalar("limit")
	VSUBPS(zero, one, llr)
	VCMPPS(U8(7), llr, llr, isNumber)
	VANDPS(isNumber, llr, llr)
	VMINPS(limit, llr, llr)
	VXORPS(vec.Words(signBit), limit, limit)
	VMAXPS(limit, llr, llr)
	VMOVUPS(llr, Mem{Base: Load(Param("llrs"), GP64())})
	vec.End()
}
