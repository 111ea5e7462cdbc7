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
	src = src[:len(labels)*width]
	i, at, drop := 0, 0, uint(64-width)&63
	for ; i < len(labels) && at+8 <= len(src); i, at = i+1, at+width {
		labels[i] = byte(binary.LittleEndian.Uint64(src[at:at+8]) & lowBits * diagonal >> drop)
	}
	for ; i < len(labels); i, at = i+1, at+width {
		labels[i] = 0
		for _, bit := range src[at : at+width] {
			labels[i] = labels[i]<<1 | bit&1
		}
	}
}

// Unpack is the inverse of Pack. It writes width bits for each label.
func Unpack(dst, labels []byte, width int) {
	dst = dst[:len(labels)*width]
	i, at, spread := 0, 0, uint64(diagonal)<<(8-width)
	for ; i < len(labels) && at+8 <= len(dst); i, at = i+1, at+width {
		binary.LittleEndian.PutUint64(dst[at:at+8], uint64(labels[i])*spread>>7&lowBits)
	}
	for _, label := range labels[i:] {
		for bit := width - 1; bit >= 0; bit, at = bit-1, at+1 {
			dst[at] = label >> bit & 1
		}
	}
}
