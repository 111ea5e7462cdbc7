// Command simd writes the kernels of internal/simd.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

func main() {
	ConstraintExpr("amd64")
	t := vec.AVX2
	vec.Kernel("add"+t.Name, "func(dst, a, b []float32)")
	dst, a, b, n := vec.Base("dst"), vec.Base("a"), vec.Base("b"), vec.Len("dst")
	vec.While(n, t.Floats(), func() {
		x := t.Load(Mem{Base: a})
		VADDPS(Mem{Base: b}, x, x)
		VMOVUPS(x, Mem{Base: dst})
		vec.Advance(t.Bytes, dst, a, b)
	})
	vec.While(n, 1, func() {
		x := XMM()
		VMOVSS(Mem{Base: a}, x)
		VADDSS(Mem{Base: b}, x, x)
		VMOVSS(x, Mem{Base: dst})
		vec.Advance(4, dst, a, b)
	})
	vec.End()
	Generate()
}
