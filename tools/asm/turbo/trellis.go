package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

// A trellis step needs all sixteen registers, so they are assigned by hand.
var (
	now  = [8]VecPhysical{Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7}
	next = [8]VecPhysical{Y8, Y9, Y10, Y11, Y12, Y13, Y14, Y15}
)

// walk loads the metrics at state, runs body n times and stores them again.
func walk(n Register, body func()) {
	state := pointer("state")
	for s, r := range now {
		VMOVDQU(rowAt(state, s), r)
	}
	vec.While(n, 1, body)
	for s, r := range now {
		VMOVDQU(r, rowAt(state, s))
	}
	vec.End()
}

// step takes the metrics through one step of the trellis, in which bits cost u and parity p.
func step(u, p Mem, ahead bool) {
	both := next[5] // free until the second pair of butterflies
	if !ahead {
		both = next[2]
	}
	VMOVDQU(u, both)
	VPADDW(p, both, both)
	costs := [4]Op{nil, u, p, both}
	plus := func(cost Op, from, to VecPhysical) VecPhysical {
		if cost == nil {
			return from
		}
		VPADDW(cost, from, to)
		return to
	}
	for _, j := range [...]int{0, 3, 1, 2} {
		x, y, first, second := now[2*j], now[2*j+1], next[j], next[j+4]
		if !ahead {
			x, y, first, second = now[j], now[j+4], next[2*j], next[2*j+1]
		}
		straight, across := costs[j], costs[3-j]
		if j == 0 || j == 3 { // one cost is nothing, so x and y must survive
			VPMINSW(plus(straight, x, first), plus(across, y, first), first)
			VPMINSW(plus(across, x, second), plus(straight, y, second), second)
			continue
		}
		plus(straight, x, first)
		plus(across, x, second)
		VPMINSW(plus(across, y, x), first, first)
		VPMINSW(plus(straight, y, y), second, second)
	}
	VPXOR(now[0], now[0], now[0])
	for s := 1; s < len(now); s++ {
		VPSUBW(next[0], next[s], now[s])
	}
}

func forward() {
	vec.Kernel("forwardAVX2", "func(state, alphas, bits, parity *int16, n int)")
	alphas, bits, parity := pointer("alphas"), pointer("bits"), pointer("parity")
	walk(pointer("n"), func() {
		for s := 1; s < len(now); s++ {
			VMOVDQU(now[s], rowAt(alphas, s))
		}
		step(Mem{Base: bits}, Mem{Base: parity}, true)
		vec.Advance(rowBytes, bits, parity)
		vec.Advance(metricsBytes, alphas)
	})
}

func retreat(bytes int, pointers ...Register) {
	for _, p := range pointers {
		SUBQ(U32(bytes), p)
	}
}

// rewind and backward take pointers to the last step.
func rewind() {
	vec.Kernel("rewindAVX2", "func(state, bits, parity *int16, n int)")
	bits, parity := pointer("bits"), pointer("parity")
	walk(pointer("n"), func() {
		step(Mem{Base: bits}, Mem{Base: parity}, false)
		retreat(rowBytes, bits, parity)
	})
}

func backward() {
	vec.Kernel("backwardAVX2", "func(state, alphas, bits, parity, bitsOut, parityOut, factor *int16, n int, withParity bool)")
	withParity := Load(Param("withParity"), GP8())
	alphas, bits, parity := pointer("alphas"), pointer("bits"), pointer("parity")
	bitsOut, parityOut, factor := pointer("bitsOut"), pointer("parityOut"), pointer("factor")
	walk(pointer("n"), func() {
		best, one, zero := bestBranches(alphas), next[4], next[5]
		extrinsic := func(set, other int, otherCost, to Register) {
			VPADDW(Mem{Base: otherCost}, best[3], one)
			VPMINSW(best[set], one, one)
			VPADDW(Mem{Base: otherCost}, best[other], zero)
			VPMINSW(best[0], zero, zero)
			VPSUBW(zero, one, one)
			VPMULHRSW(Mem{Base: factor}, one, one)
			VPMINSW(shorts(extrinsicLimit), one, one)
			VPMAXSW(shorts(-extrinsicLimit), one, one)
			VMOVDQU(one, Mem{Base: to})
		}
		extrinsic(1, 2, parity, bitsOut)
		skip := vec.NewLabel("skip")
		TESTB(withParity, withParity)
		JZ(LabelRef(skip))
		extrinsic(2, 1, bits, parityOut)
		Label(skip)
		step(Mem{Base: bits}, Mem{Base: parity}, false)
		retreat(rowBytes, bits, parity, bitsOut, parityOut)
		retreat(metricsBytes, alphas)
	})
}

// bestBranches finds the least α + β over the four branches of each cost.
func bestBranches(alphas Register) (best [4]VecPhysical) {
	alpha, sum, begun := next[4], next[5], [4]bool{}
	copy(best[:], next[:])
	for s := range now {
		if s > 0 {
			VMOVDQU(rowAt(alphas, s), alpha)
		}
		for high := range 2 {
			kind, path := s/2, now[s/2+4*high]
			if s%2 != high {
				kind = 3 - kind
			}
			switch {
			case s == 0: // whose α is 0
				VMOVDQA(path, best[kind])
			case !begun[kind]:
				VPADDW(alpha, path, best[kind])
			default:
				VPADDW(alpha, path, sum)
				VPMINSW(sum, best[kind], best[kind])
			}
			begun[kind] = true
		}
	}
	return best
}
