package constellation

import "encoding/binary"

const (
	lowBits = 0x0101010101010101 // bit 0 of each byte
	// A product with diagonal gathers the low bits of eight bytes in the top
	// byte, first byte highest, and spreads one byte's bits the other way.
	diagonal = 0x8040201008040201
)

// Pack fills labels from src, which holds width bits (1 to 8) for each, most significant first.
func Pack(labels, src []byte, width int) {
	drop := uint(64-width) & 63
	for i := range labels {
		var word uint64
		if rest := src[i*width:]; len(rest) >= 8 {
			word = binary.LittleEndian.Uint64(rest)
		} else {
			var tail [8]byte
			copy(tail[:], rest[:width])
			word = binary.LittleEndian.Uint64(tail[:])
		}
		labels[i] = byte(word & lowBits * diagonal >> drop)
	}
}

// Unpack is the inverse of Pack. It writes width bits for each label.
func Unpack(dst, labels []byte, width int) {
	dst, lift := dst[:len(labels)*width], uint(8-width)&7
	for i, label := range labels {
		word := uint64(label<<lift) * diagonal >> 7 & lowBits
		if rest := dst[i*width:]; len(rest) >= 8 {
			binary.LittleEndian.PutUint64(rest, word)
		} else {
			var tail [8]byte
			binary.LittleEndian.PutUint64(tail[:], word)
			copy(rest, tail[:width])
		}
	}
}
