// Command keystream writes the ChaCha20 of internal/keystream. Each lane computes one block.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"

	"github.com/flowrun/flowrun/tools/asm/vec"
)

const counterWord = 12

func main() {
	ConstraintExpr("amd64")
	for _, t := range vec.Tiers {
		chacha(t)
	}
	Generate()
}

// state is the cipher's 16 words. AVX2 has too few registers, and keeps the third row on the stack.
type state struct {
	vec.Tier
	words [16]Op
}

func chacha(t vec.Tier) {
	vec.Kernel("chacha"+t.Name, "func(dst []byte, input *[16]uint32)")
	dst, input := vec.Base("dst"), Mem{Base: Load(Param("input"), GP64())}
	s := state{Tier: t}
	for i := range s.words {
		if s.words[i] = t.Reg(); t == vec.AVX2 && i/4 == 2 {
			s.words[i] = AllocLocal(t.Bytes)
		}
	}
	initial := func(i int) VecVirtual {
		word := t.Broadcast(input.Offset(4 * i))
		if i == counterWord {
			VPADDD(vec.Words(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), word, word)
		}
		return word
	}
	vec.While(vec.Len("dst"), 16*t.Bytes, func() {
		for i, word := range s.words {
			VMOVUPS(initial(i), word)
		}
		rounds := GP64()
		MOVQ(U32(20), rounds)
		vec.While(rounds, 2, func() {
			s.round(0)
			s.round(1)
		})
		for _, row := range []int{0, 1, 3, 2} {
			var words [4]VecVirtual
			for i := range words {
				words[i] = t.Do(VPADDD, s.words[4*row+i], initial(4*row+i))
			}
			storeRow(t, words, Mem{Base: dst, Disp: 16 * row})
		}
		ADDL(U8(t.Floats()), input.Offset(4*counterWord))
		vec.Advance(16*t.Bytes, dst)
	})
	vec.End()
}

// round mixes the columns, or with a slant of 1 the diagonals.
func (s state) round(slant int) {
	for _, bits := range [][2]int{{16, 12}, {8, 7}} {
		for i := range 4 {
			word := func(row int) Op { return s.words[4*row+(i+row*slant)%4] }
			s.mix(word(0), word(1), word(3), bits[0])
			s.mix(word(2), word(3), word(1), bits[1])
		}
	}
}

// mix does a += b; c = (c ^ a) <<< bits.
func (s state) mix(a, b, c Op, bits int) {
	if IsMem(a) {
		sum := s.Do(VPADDD, a, b)
		VMOVUPS(sum, a)
		a = sum
	} else {
		VPADDD(b, a, a)
	}
	if s.Tier == vec.AVX512 {
		VPXORD(a, c, c)
		VPROLD(U8(bits), c, c)
		return
	}
	switch VPXOR(a, c, c); bits {
	case 16:
		VPSHUFB(vec.Words(0x01000302, 0x05040706, 0x09080b0a, 0x0d0c0f0e), c, c)
	case 8:
		VPSHUFB(vec.Words(0x02010003, 0x06050407, 0x0a09080b, 0x0e0d0c0f), c, c)
	default:
		top := s.Do(VPSRLD, U8(32-bits), c)
		VPSLLD(U8(bits), c, c)
		VPOR(top, c, c)
	}
}

// storeRow transposes four words, so that each block gets its 16 bytes of them.
func storeRow(t vec.Tier, words [4]VecVirtual, to Mem) {
	for half, unpack := range []func(...Op){VUNPCKLPS, VUNPCKHPS} {
		first, second := t.Do(unpack, words[1], words[0]), t.Do(unpack, words[3], words[2])
		for odd, join := range []func(...Op){VUNPCKLPD, VUNPCKHPD} {
			rows := t.Do(join, second, first)
			for lane := range t.Bytes / 16 {
				block := to.Offset(64 * (4*lane + 2*half + odd))
				if t == vec.AVX512 {
					VEXTRACTF32X4(U8(lane), rows, block)
				} else {
					VEXTRACTF128(U8(lane), rows, block)
				}
			}
		}
	}
}
