// Package vec hides the differences between AVX2 and AVX-512 from kernel generators.
package vec

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Tier is an instruction set. Name ends the names of its kernels.
type Tier struct {
	Name  string
	Bytes int // in a register
}

// The tiers.
var (
	AVX2   = Tier{"AVX2", 32}
	AVX512 = Tier{"AVX512", 64}
	Tiers  = []Tier{AVX2, AVX512}
)

// Floats is the number of float32 in a register.
func (t Tier) Floats() int { return t.Bytes / 4 }

// Reg is a new register of full width.
func (t Tier) Reg() VecVirtual {
	if t == AVX512 {
		return ZMM()
	}
	return YMM()
}

// Zero is a new register that holds zeros.
func (t Tier) Zero() VecVirtual {
	r := t.Reg()
	VXORPS(r, r, r)
	return r
}

// Load is a new register that holds what is at from.
func (t Tier) Load(from Op) VecVirtual {
	r := t.Reg()
	VMOVUPS(from, r)
	return r
}

// Broadcast is a new register with the float32 at from in every lane.
func (t Tier) Broadcast(from Op) VecVirtual {
	r := t.Reg()
	VBROADCASTSS(from, r)
	return r
}

// Kernel starts a function that keeps no pointer to its arguments.
func Kernel(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

// End ends a kernel.
func End() {
	VZEROUPPER()
	RET()
}

// Base loads the address of a slice parameter.
func Base(name string) Register { return Load(Param(name).Base(), GP64()) }

// Len loads the length of a slice parameter.
func Len(name string) Register { return Load(Param(name).Len(), GP64()) }

var labels int

// NewLabel is a label that no other has.
func NewLabel(stem string) string {
	labels++
	return fmt.Sprint(stem, labels)
}

// While repeats body, and takes step from count, as long as count is at least step.
func While(count Register, step int, body func()) {
	loop, done := NewLabel("loop"), NewLabel("done")
	CMPQ(count, U32(step))
	JL(LabelRef(done))
	Label(loop)
	body()
	SUBQ(U32(step), count)
	CMPQ(count, U32(step))
	JGE(LabelRef(loop))
	Label(done)
}

// Advance adds a number of bytes to each pointer.
func Advance(bytes int, pointers ...Register) {
	for _, p := range pointers {
		ADDQ(U32(bytes), p)
	}
}

var constants = map[string]Mem{}

// Words is the address of 64 bytes or more that repeat the given pattern.
func Words(pattern ...uint32) Mem {
	key := fmt.Sprint(pattern)
	if _, ok := constants[key]; !ok {
		constants[key] = GLOBL(fmt.Sprint("constant", len(constants)), RODATA|NOPTR)
		for i := range max(16, len(pattern)) {
			DATA(4*i, U32(pattern[i%len(pattern)]))
		}
	}
	return constants[key]
}

// Float is the address of a register's worth of one value.
func Float(value float64) Mem { return Words(math.Float32bits(float32(value))) }
