package wifi

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/flowrun/flowrun/internal/viterbi"
)

// Coder turns packets into coded bits and LLRs back into packets, both in the order of the cells.
// The zero value is ready. What it returns is valid until its next call.
type Coder struct {
	viterbi             viterbi.Decoder
	bits, mother, coded []byte
	llrs                []float32
}

func sized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

func putBits(dst []byte, value int) {
	for i := range dst {
		dst[i] = byte(value >> i & 1)
	}
}

func getBits(src []byte) (value int) {
	for i, bit := range src {
		value |= int(bit) << i
	}
	return value
}

// The SIGNAL field: RATE, a reserved bit, LENGTH, even parity and the tail.
const lengthShift, parityShift, signalBits = 5, 17, 24

func (c *Coder) encodeSignal(p *Packet) []byte {
	field := p.Mode.field | p.Length<<lengthShift
	c.bits = sized(c.bits, signalBits)
	putBits(c.bits, field|bits.OnesCount(uint(field))&1<<parityShift)
	return c.encode(c.bits, signalMode)
}

func (c *Coder) decodeSignal(p *Packet, llrs []float32) bool {
	field := getBits(c.decode(llrs, signalMode, signalBits))
	i := slices.IndexFunc(modes, func(m *Mode) bool { return m.field == field&(1<<lengthShift-1) })
	if p.Length = field >> lengthShift & MaxBytes; i < 0 || p.Length == 0 || bits.OnesCount(uint(field))&1 != 0 {
		return false
	}
	p.Mode = modes[i]
	return true
}

// Encode gives the coded bits of a packet's data symbols.
func (c *Coder) Encode(p *Packet) []byte {
	c.bits = sized(c.bits, p.Symbols()*p.Mode.dataBits)
	clear(c.bits)
	putBits(c.bits[:serviceBits], int(p.Service))
	for i, b := range p.PSDU {
		putBits(c.bits[serviceBits+8*i:][:8], int(b))
	}
	scramble(c.bits, p.Scrambler)
	clear(c.bits[serviceBits+8*p.Length:][:tailBits])
	coded := c.encode(c.bits, p.Mode)
	copy(coded[len(coded)-len(p.Ending):], p.Ending)
	return coded
}

// Decode fills in the PSDU of a packet whose SIGNAL field is known, from the LLRs of all its data symbols.
func (c *Coder) Decode(p *Packet, llrs []float32) {
	data := c.decode(llrs, p.Mode, serviceBits+8*p.Length+tailBits)
	p.Scrambler = scramblerState(data)
	p.Ending = c.oddEnding(p, data, llrs[len(llrs)-p.Mode.CodedBits():])
	scramble(data, p.Scrambler)
	p.Service, p.PSDU = uint16(getBits(data[:serviceBits])), make([]byte, p.Length)
	for i := range p.PSDU { // the product gathers the low bit of each byte in its top byte
		p.PSDU[i] = byte(binary.LittleEndian.Uint64(data[serviceBits+8*i:]) * 0x0102040810204080 >> 56)
	}
	p.FCSOK = CheckFCS(p.PSDU)
}

// oddEnding returns the last symbol as received if its padding, which the FCS
// does not cover, clearly contradicts the standard's. Otherwise it returns nil.
func (c *Coder) oddEnding(p *Packet, scrambled []byte, llrs []float32) []byte {
	const leastShare, leastEvidence = 0.1, 20
	m, first := p.Mode, (p.Symbols()-1)*p.Mode.dataBits
	var store [3 * (viterbi.Memory + 4*54)]byte
	last, mother := store[:viterbi.Memory+m.dataBits], store[viterbi.Memory+m.dataBits:]
	for i := range last {
		if n := first - viterbi.Memory + i; n >= len(scrambled) {
			last[i] = scrambling[p.Scrambler][n%scramblerPeriod]
		} else if n >= 0 {
			last[i] = scrambled[n]
		}
	}
	viterbi.Encode(mother, last)
	c.coded = sized(c.coded, len(llrs))
	var against, total float32
	for i, place := range m.places {
		c.coded[i] = mother[2*viterbi.Memory+int(place)]
		if first+int(place)/2 < len(scrambled)-tailBits {
			continue
		}
		total += abs(llrs[i])
		if (llrs[i] < 0) != (c.coded[i] == 1) {
			against += abs(llrs[i])
			c.coded[i] ^= 1
		}
	}
	if against > max(leastShare*total, leastEvidence) {
		return slices.Clone(c.coded)
	}
	return nil
}

func (c *Coder) encode(data []byte, m *Mode) []byte {
	symbols := len(data) / m.dataBits
	c.mother, c.coded = sized(c.mother, 2*len(data)), sized(c.coded, symbols*m.CodedBits())
	viterbi.Encode(c.mother, data)
	for s := range symbols {
		coded, mother := c.coded[s*m.CodedBits():], c.mother[2*s*m.dataBits:]
		for i, place := range m.places {
			coded[i] = mother[place]
		}
	}
	return c.coded
}

// decode gives the first n bits, which end with the tail.
func (c *Coder) decode(llrs []float32, m *Mode, n int) []byte {
	symbols := len(llrs) / m.CodedBits()
	c.llrs, c.bits = sized(c.llrs, 2*symbols*m.dataBits), sized(c.bits, n)
	clear(c.llrs)
	for s := range symbols {
		received, mother := llrs[s*m.CodedBits():][:len(m.places)], c.llrs[2*s*m.dataBits:]
		for i, place := range m.places {
			mother[place] = received[i]
		}
	}
	c.viterbi.Decode(c.bits, c.llrs, true)
	return c.bits
}
