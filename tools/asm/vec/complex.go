package vec

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// SignBit is the sign of a float32.
const SignBit = 1 << 31

// Do is a new register that holds the result of an instruction, such as Do(VSUBPS, b, a) for a − b.
func (t Tier) Do(instruction func(...Op), operands ...Op) VecVirtual {
	r := t.Reg()
	instruction(append(operands, r)...)
	return r
}

// Swap exchanges real and imaginary parts.
func (t Tier) Swap(x Op) VecVirtual { return t.Do(VPERMILPS, U8(0xb1), x) }

// Times is the complex product a·b.
func (t Tier) Times(a VecVirtual, b Op) VecVirtual {
	return t.TimesParts(a, t.Do(VMOVSLDUP, b), t.Do(VMOVSHDUP, b))
}

// TimesParts is the complex product a·(re + j·im), where re and im hold each of their values twice.
func (t Tier) TimesParts(a, re, im VecVirtual) VecVirtual {
	product := t.Do(VMULPS, im, t.Swap(a))
	VFMADDSUB231PS(re, a, product)
	return product
}

// Narrow adds the halves of an AVX-512 register. An AVX2 register stays as it is.
func (t Tier) Narrow(x VecVirtual) VecVirtual {
	if t == AVX2 {
		return x
	}
	high := YMM()
	VEXTRACTF64X4(U8(1), x, high)
	VADDPS(x.AsY(), high, high)
	return high
}

// StoreSum stores the sum of the four complex numbers in an AVX2 register.
func StoreSum(x VecVirtual, to Mem) {
	two, one := XMM(), XMM()
	VEXTRACTF128(U8(1), x, two)
	VADDPS(x.AsX(), two, two)
	VMOVHLPS(two, two, one)
	VADDPS(two, one, one)
	VMOVSD(one, to)
}

// Polynomial is Σ coefficients[k]·xᵏ.
func (t Tier) Polynomial(x VecVirtual, coefficients []float64) VecVirtual {
	sum := t.Load(Float(coefficients[len(coefficients)-1]))
	for k := len(coefficients) - 2; k >= 0; k-- {
		VFMADD213PS(Float(coefficients[k]), x, sum)
	}
	return sum
}

// QuarterTurn is 90° where a whole turn is 2³².
const QuarterTurn = 1 << 30

// Sin is the sine of angles whose whole turn is 2³².
func (t Tier) Sin(angles VecVirtual) VecVirtual {
	// Dropping the top bit leaves an angle within ±90°. Where that was half a turn away, the sign flips.
	x := t.Do(VMULPS, Float(math.Pi/(1<<32)), t.Do(VCVTDQ2PS, t.Do(VPADDD, angles, angles)))
	flip := t.Do(VANDPS, Words(SignBit), t.Do(VPADDD, Words(QuarterTurn), angles))
	taylor := []float64{1}
	for k := 2.0; k < 12; k += 2 {
		taylor = append(taylor, -taylor[len(taylor)-1]/(k*(k+1)))
	}
	return t.Do(VMULPS, t.Do(VXORPS, flip, x), t.Polynomial(t.Do(VMULPS, x, x), taylor))
}
