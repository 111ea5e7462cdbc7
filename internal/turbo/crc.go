package turbo

import "encoding/binary"

// CRC is a cyclic redundancy check that starts from zero, with no reflection and no final inversion.
type CRC struct {
	Bits int

	polynomial uint32 // without its highest term, in the top bits
	table      [256]uint32
}

// CRCs are the checks of TS 36.212 section 5.1.1, by name.
var CRCs = map[string]*CRC{
	"24a": newCRC(24, 0x864CFB),
	"24b": newCRC(24, 0x800063),
	"16":  newCRC(16, 0x1021),
	"8":   newCRC(8, 0x9B),
}

func newCRC(bits int, polynomial uint32) *CRC {
	c := &CRC{Bits: bits, polynomial: polynomial << (32 - bits)}
	for i := range c.table {
		sum := uint32(i) << 24
		for range 8 {
			sum = c.shift(sum)
		}
		c.table[i] = sum
	}
	return c
}

func (c *CRC) shift(sum uint32) uint32 { return sum<<1 ^ sum>>31*c.polynomial }

// Sum is the check value of the bits. It is 0 for bits that end in their own check value.
func (c *CRC) Sum(bits []byte) uint32 {
	const lowBits, gather = 0x0101010101010101, 0x8040201008040201
	var sum uint32
	for ; len(bits) >= 8; bits = bits[8:] {
		packed := byte(binary.LittleEndian.Uint64(bits) & lowBits * gather >> 56)
		sum = sum<<8 ^ c.table[byte(sum>>24)^packed]
	}
	for _, bit := range bits {
		sum = c.shift(sum ^ uint32(bit)<<31)
	}
	return sum >> (32 - c.Bits)
}

// Append fills block with the payload and then its check value, top bit first.
func (c *CRC) Append(block, payload []byte) {
	sum, check := c.Sum(payload), block[copy(block, payload):]
	for i := range c.Bits {
		check[i] = byte(sum >> (c.Bits - 1 - i) & 1)
	}
}
