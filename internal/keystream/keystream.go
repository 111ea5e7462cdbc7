// Package keystream turns a pre-shared key into bytes that two parties can both
// compute, from any offset. docs/keyed-waveform.md defines them; they never change.
package keystream

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"

	"golang.org/x/crypto/chacha20"

	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./keystream -out ../../internal/keystream/kernels_amd64.s -stubs ../../internal/keystream/kernels_amd64.go -pkg keystream

const (
	blockSize = 64
	groupSize = 16 * blockSize // what a kernel makes at a time
)

// Stream is the output of ChaCha20 with a 64-bit block counter and a 64-bit nonce. It is a value without state.
type Stream struct {
	key   [32]byte
	nonce uint64
}

// New returns the stream of a secret for one purpose, such as "ki_generator".
// Streams that differ in purpose or nonce are independent.
func New(secret []byte, purpose string, nonce uint64) Stream {
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte("flowrun " + purpose))
	return Stream{key: [32]byte(mac.Sum(nil)), nonce: nonce}
}

// FromSeed returns the stream whose cipher key is seed.
func FromSeed(seed [32]byte) Stream { return Stream{key: seed} }

// WithNonce returns the stream of the same secret and purpose with another nonce.
func (s Stream) WithNonce(nonce uint64) Stream { return Stream{s.key, nonce} }

// String keeps the key out of messages.
func (s Stream) String() string { return "(keystream)" }

// Fill sets dst to the bytes from offset on. Negative offsets are the end of the counter's range.
func (s Stream) Fill(dst []byte, offset int64) {
	for len(dst) > 0 {
		// Groups are aligned, so none holds a carry out of the counter's low word; nor may a run of them.
		block, skip := uint64(offset&^(groupSize-1)>>6), int(offset&(groupSize-1))
		n := int(min(uint64(len(dst)&^(groupSize-1)), (1<<32-block&(1<<32-1))*blockSize))
		if skip > 0 || n == 0 {
			var group [groupSize]byte
			s.groups(group[:], block)
			n = copy(dst, group[skip:])
		} else {
			s.groups(dst[:n], block)
		}
		dst, offset = dst[n:], offset+int64(n)
	}
}

// groups fills dst with whole groups of blocks.
func (s Stream) groups(dst []byte, first uint64) {
	if !simd.AVX2 {
		// The library's counter has 32 bits; the rest of ours starts its nonce.
		var nonce [chacha20.NonceSize]byte
		binary.LittleEndian.PutUint32(nonce[:], uint32(first>>32))
		binary.LittleEndian.PutUint64(nonce[4:], s.nonce)
		cipher, _ := chacha20.NewUnauthenticatedCipher(s.key[:], nonce[:]) // fails only on wrong sizes
		cipher.SetCounter(uint32(first))
		clear(dst)
		cipher.XORKeyStream(dst, dst)
		return
	}
	input := [16]uint32{
		0x61707865, 0x3320646e, 0x79622d32, 0x6b206574, // "expand 32-byte k"
		12: uint32(first), uint32(first >> 32), uint32(s.nonce), uint32(s.nonce >> 32),
	}
	for i := range 8 {
		input[4+i] = binary.LittleEndian.Uint32(s.key[4*i:])
	}
	if simd.AVX512 {
		chachaAVX512(dst, &input)
	} else {
		chachaAVX2(dst, &input)
	}
}
