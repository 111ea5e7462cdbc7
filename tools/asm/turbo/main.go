// Command turbo writes the kernels of internal/turbo, whose plain.go explains them.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

// These follow internal/turbo.
const (
	rowBytes       = 32
	metricsBytes   = 8 * rowBytes
	moveBytes      = rowBytes + 8
	channelLimit   = 1023
	extrinsicLimit = 2047
)

func main() {
	ConstraintExpr("amd64")
	forward()
	rewind()
	backward()
	permute()
	quantize()
	restore()
	Generate()
}

func pointer(name string) Register { return Load(Param(name), GP64()) }

func rowAt(base Register, n int) Mem { return Mem{Base: base, Disp: n * rowBytes} }

// shorts is the address of a row of one 16-bit value.
func shorts(value int16) Mem { return vec.Words(uint32(uint16(value)) * 0x10001) }

func permute() {
	vec.Kernel("permuteAVX2", "func(dst, src, addend *int16, moves *uint8, n int)")
	dst, src, addend, moves, n := pointer("dst"), pointer("src"), pointer("addend"), pointer("moves"), pointer("n")
	vec.While(n, 1, func() {
		from := GP64()
		MOVQ(Mem{Base: moves, Disp: rowBytes}, from)
		SHLQ(U8(5), from)
		// A shuffle stays within its half of a register, and gives 0 for a negative index.
		picked := [2]VecVirtual{YMM(), YMM()}
		for half, bias := range [...]uint32{0x70707070, 0xF0F0F0F0} {
			index := vec.AVX2.Load(Mem{Base: moves})
			VPADDB(vec.Words(bias), index, index)
			VBROADCASTI128(Mem{Base: src, Index: from, Scale: 1, Disp: 16 * half}, picked[half])
			VPSHUFB(index, picked[half], picked[half])
		}
		VPOR(picked[1], picked[0], picked[0])
		VPADDW(Mem{Base: addend}, picked[0], picked[0])
		VMOVDQU(picked[0], Mem{Base: dst})
		vec.Advance(rowBytes, dst, addend)
		vec.Advance(moveBytes, moves)
	})
	vec.End()
}

// transpose swaps rows and columns of the 8 by 8 words in each half of eight registers.
func transpose(rows [8]VecVirtual) [8]VecVirtual {
	for range 3 {
		var next [8]VecVirtual
		for i := range 4 {
			next[2*i], next[2*i+1] = YMM(), YMM()
			VPUNPCKLWD(rows[i+4], rows[i], next[2*i])
			VPUNPCKHWD(rows[i+4], rows[i], next[2*i+1])
		}
		rows = next
	}
	return rows
}

// windowOf gives the address of a lane's eight floats in each of some arrays.
func windowOf(starts Register, lane int) func(array Register) Mem {
	start := GP64()
	MOVQ(Mem{Base: starts, Disp: 8 * lane}, start)
	return func(array Register) Mem { return Mem{Base: array, Index: start, Scale: 4} }
}

// numbers loads eight floats, with 0 for NaN.
func numbers(from Mem) VecVirtual {
	const ordered = 7
	x, mask := vec.AVX2.Load(from), YMM()
	VCMPPS(U8(ordered), x, x, mask)
	VANDPS(mask, x, x)
	return x
}

func broadcast(name string) VecVirtual {
	r := YMM()
	VBROADCASTSS(Load(Param(name), XMM()), r)
	return r
}

func quantize() {
	vec.Kernel("quantizeAVX2", "func(dst *int16, src *float32, starts *[16]int64, gain float32)")
	dst, src, starts, gain := pointer("dst"), pointer("src"), pointer("starts"), broadcast("gain")
	levels := func(lane int) VecVirtual {
		x := numbers(windowOf(starts, lane)(src))
		VMULPS(gain, x, x)
		VMINPS(vec.Float(channelLimit), x, x)
		VMAXPS(vec.Float(-channelLimit), x, x)
		VCVTPS2DQ(x, x)
		return x
	}
	var windows [8]VecVirtual
	for lane := range windows {
		x := levels(lane)
		VPACKSSDW(levels(lane+8), x, x)
		VPERMQ(U8(0b11_01_10_00), x, x)
		windows[lane] = x
	}
	for step, x := range transpose(windows) {
		VMOVDQU(x, rowAt(dst, step))
	}
	vec.End()
}

func restore() {
	vec.Kernel("restoreAVX2", "func(dst, base *float32, src *int16, starts *[16]int64, unit float32)")
	dst, base, src, starts, unit := pointer("dst"), pointer("base"), pointer("src"), pointer("starts"), broadcast("unit")
	var rows [8]VecVirtual
	for step := range rows {
		rows[step] = vec.AVX2.Load(rowAt(src, step))
	}
	for lane, pair := range transpose(rows) {
		for half := range 2 {
			x, at := YMM(), windowOf(starts, lane+8*half)
			if half == 1 {
				VEXTRACTI128(U8(1), pair, pair.AsX())
			}
			VPMOVSXWD(pair.AsX(), x)
			VCVTDQ2PS(x, x)
			VMULPS(unit, x, x)
			VADDPS(numbers(at(base)), x, x)
			VMOVUPS(x, at(dst))
		}
	}
	vec.End()
}
