// Command mimo writes the kernels of internal/mimo, whose plain.go explains them.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

const (
	batch      = 32
	planeBytes = 4 * batch
	cellBytes  = 2 * planeBytes
	parts      = planeBytes / 32 // registers in a plane
	signBit    = 1 << 31
)

var t = vec.AVX2

func main() {
	ConstraintExpr("amd64")
	transposer("spread", true)
	transposer("collect", false)
	dot("dot", VFNMADD231PS, VFMADD231PS)
	dot("dotConj", VFMADD231PS, VFNMADD231PS)
	subScale()
	conjugate()
	pivot()
	soften()
	demap()
	Generate()
}

func argument(name string) Register { return Load(Param(name), GP64()) }

// at is a register's worth of the n-th plane from base.
func at(base Register, n, part int) Mem { return Mem{Base: base, Disp: n*planeBytes + part*t.Bytes} }

// eachPart runs body for each register's worth of the planes that the pointers lead to.
func eachPart(body func(), pointers ...Register) {
	count := GP64()
	MOVQ(U32(parts), count)
	vec.While(count, 1, func() {
		body()
		vec.Advance(t.Bytes, pointers...)
	})
}

// transpose swaps rows and columns of the 4 by 4 floats in each half of four registers.
func transpose(rows [4]VecVirtual) [4]VecVirtual {
	for range 2 {
		var next [4]VecVirtual
		for i := range 2 {
			next[2*i], next[2*i+1] = YMM(), YMM()
			VUNPCKLPS(rows[i+2], rows[i], next[2*i])
			VUNPCKHPS(rows[i+2], rows[i], next[2*i+1])
		}
		rows = next
	}
	return rows
}

func transposer(name string, toPlanes bool) {
	vec.Kernel(name+t.Name, "func(planes, groups *float32, size int)")
	planes, groups, stride, half := argument("planes"), argument("groups"), argument("size"), GP64()
	SHLQ(U8(2), stride)
	IMUL3Q(U32(4), stride, half)
	low, high := Mem{Base: groups}, Mem{Base: groups, Index: half, Scale: 1}
	eachPart(func() {
		var rows [4]VecVirtual
		if toPlanes {
			for i := range rows {
				rows[i] = YMM()
				VMOVUPS(low, rows[i].AsX())
				VINSERTF128(U8(1), high, rows[i], rows[i])
				ADDQ(stride, groups)
			}
			for i, x := range transpose(rows) {
				VMOVUPS(x, at(planes, i, 0))
			}
		} else {
			for i := range rows {
				rows[i] = t.Load(at(planes, i, 0))
			}
			for _, x := range transpose(rows) {
				VMOVUPS(x.AsX(), low)
				VEXTRACTF128(U8(1), x, high)
				ADDQ(stride, groups)
			}
		}
		ADDQ(half, groups)
	}, planes)
	vec.End()
}

// dot takes the instructions that add a's imaginary part's share to the real and to the imaginary sum.
func dot(name string, toReal, toImaginary func(...Op)) {
	vec.Kernel(name+t.Name, "func(dst, a, b *float32, strideA, strideB, n int)")
	dst, a, b, strideA, strideB := argument("dst"), argument("a"), argument("b"), argument("strideA"), argument("strideB")
	IMUL3Q(U32(cellBytes), strideA, strideA)
	IMUL3Q(U32(cellBytes), strideB, strideB)
	var re, im [parts]VecVirtual
	for i := range parts {
		re[i], im[i] = t.Zero(), t.Zero()
	}
	vec.While(argument("n"), 1, func() {
		for i := range parts {
			aRe, aIm, bRe, bIm := t.Load(at(a, 0, i)), t.Load(at(a, 1, i)), t.Load(at(b, 0, i)), t.Load(at(b, 1, i))
			VFMADD231PS(aRe, bRe, re[i])
			VFMADD231PS(aRe, bIm, im[i])
			toReal(aIm, bIm, re[i])
			toImaginary(aIm, bRe, im[i])
		}
		ADDQ(strideA, a)
		ADDQ(strideB, b)
	})
	for i := range parts {
		VMOVUPS(re[i], at(dst, 0, i))
		VMOVUPS(im[i], at(dst, 1, i))
	}
	vec.End()
}

func subScale() {
	vec.Kernel("subScale"+t.Name, "func(dst, a, b, scale *float32)")
	dst, a, b, scale := argument("dst"), argument("a"), argument("b"), argument("scale")
	for i := range 2 * parts {
		x := t.Load(at(a, 0, i))
		VSUBPS(at(b, 0, i), x, x)
		VMULPS(at(scale, 0, i%parts), x, x)
		VMOVUPS(x, at(dst, 0, i))
	}
	vec.End()
}

func conjugate() {
	vec.Kernel("conjugate"+t.Name, "func(dst, src *float32)")
	dst, src := argument("dst"), argument("src")
	for i := range parts {
		re, im := t.Load(at(src, 0, i)), t.Load(at(src, 1, i))
		VXORPS(vec.Words(signBit), im, im)
		VMOVUPS(re, at(dst, 0, i))
		VMOVUPS(im, at(dst, 1, i))
	}
	vec.End()
}

func pivot() {
	vec.Kernel("pivot"+t.Name, "func(dst, a, sum, loading *float32)")
	dst, a, sum, loading := argument("dst"), argument("a"), argument("sum"), argument("loading")
	zero, one := t.Zero(), t.Load(vec.Float(1))
	for i := range parts {
		x := t.Load(at(a, 0, i))
		VSUBPS(at(sum, 0, i), x, x)
		VMAXPS(x, zero, x)
		VADDPS(at(loading, 0, i), x, x)
		VSQRTPS(x, x)
		VDIVPS(x, one, x)
		VMOVUPS(x, at(dst, 0, i))
	}
	vec.End()
}
