package vec

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Access moves whole registers, or only their first lanes, to and from memory.
type Access struct {
	tier Tier
	mask Register // nil for whole registers
}

// Whole is the access to all lanes.
func (t Tier) Whole() Access { return Access{tier: t} }

// First is the access to so many floats, fewer than a register holds. The other lanes read as zero.
func (t Tier) First(count Register) Access {
	if t == AVX512 {
		bits, mask := GP64(), K()
		XORQ(bits, bits)
		BTSQ(count, bits)
		DECQ(bits)
		KMOVW(bits.As32(), mask)
		return Access{t, mask}
	}
	low, mask := XMM(), YMM()
	VMOVQ(count, low)
	VPBROADCASTD(low, mask)
	VPCMPGTD(Words(0, 1, 2, 3, 4, 5, 6, 7), mask, mask)
	return Access{t, mask}
}

// Load is a new register that holds what is at from.
func (a Access) Load(from Mem) VecVirtual {
	r := a.tier.Reg()
	switch {
	case a.mask == nil:
		VMOVUPS(from, r)
	case a.tier == AVX512:
		VMOVUPS_Z(from, a.mask, r)
	default:
		VMASKMOVPS(from, a.mask, r)
	}
	return r
}

// Store writes r to memory.
func (a Access) Store(r VecVirtual, to Mem) {
	switch {
	case a.mask == nil:
		VMOVUPS(r, to)
	case a.tier == AVX512:
		VMOVUPS(r, a.mask, to)
	default:
		VMASKMOVPS(r, a.mask, to)
	}
}

// Rest runs body on what remains of count floats after the whole registers, if anything does.
func (t Tier) Rest(count Register, body func(Access)) {
	done := NewLabel("done")
	TESTQ(count, count)
	JZ(LabelRef(done))
	body(t.First(count))
	Label(done)
}

// Map stores f of the sources' floats at dst, for count floats. The last few go through
// the same instructions under a mask, so an item's result does not depend on its place.
func (t Tier) Map(count, dst Register, sources []Register, f func(x ...VecVirtual) VecVirtual) {
	one := func(access Access, offset int) {
		var x []VecVirtual
		for _, src := range sources {
			x = append(x, access.Load(Mem{Base: src, Disp: offset}))
		}
		access.Store(f(x...), Mem{Base: dst, Disp: offset})
	}
	for _, unroll := range []int{2, 1} {
		While(count, unroll*t.Floats(), func() {
			for i := range unroll {
				one(t.Whole(), i*t.Bytes)
			}
			Advance(unroll*t.Bytes, append(sources, dst)...)
		})
	}
	t.Rest(count, func(access Access) { one(access, 0) })
}
