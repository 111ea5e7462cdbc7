// Package gauss makes Gaussian noise from a keystream by the Box–Muller transform.
// Sample i comes from bytes 8i to 8i+7 alone, so a stream is the same however it is split.
package gauss

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./gauss -out ../../internal/gauss/kernels_amd64.s -stubs ../../internal/gauss/kernels_amd64.go -pkg gauss

const (
	group = 16   // samples that a kernel takes at a time
	piece = 1024 // samples made at a time, to stay in the first-level cache
)

// At fills dst with circular noise of the given total power: the stream's samples from index on.
func At(dst []complex64, stream keystream.Stream, index int64, power float64) {
	amplitude := float32(math.Sqrt(power))
	for len(dst) > 0 {
		part := dst[:min(len(dst), piece-int(index&(piece-1)))] // aligned, which the keystream likes
		stream.Fill(bytesOf(part), 8*index)
		dst, index = dst[len(part):], index+int64(len(part))
		whole := len(part) &^ (group - 1)
		if transform(part[:whole], amplitude); whole < len(part) {
			var rest [group]complex64
			copy(rest[:], part[whole:])
			transform(rest[:], amplitude)
			copy(part[whole:], rest[:])
		}
	}
}

func bytesOf(x []complex64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

// transform turns whole groups of random words into noise, in place. The top 40 bits
// of a word give the radius, which so reaches 7.5 standard deviations, and the rest the angle.
func transform(words []complex64, amplitude float32) {
	switch {
	case simd.AVX512:
		transformAVX512(words, amplitude)
	case simd.AVX2:
		transformAVX2(words, amplitude)
	default:
		raw := bytesOf(words)
		for i := range words {
			word := binary.LittleEndian.Uint64(raw[8*i:])
			radius := amplitude * float32(math.Sqrt(-math.Log((float64(word>>24)+0.5)/(1<<40))))
			turn := simd.Phasor(word << 40)
			words[i] = complex(radius*real(turn), radius*imag(turn))
		}
	}
}

// Source reads one stream of noise from its start.
type Source struct {
	stream keystream.Stream
	index  int64
	spare  []float32 // of unit variance: the part of buffer that FillReal has not used
	buffer []complex64
}

// New returns the source of that seed.
func New(seed [32]byte) *Source { return &Source{stream: keystream.FromSeed(seed)} }

// Fill sets dst to the next samples, of mean |x|² = power.
func (s *Source) Fill(dst []complex64, power float64) {
	At(dst, s.stream, s.index, power)
	s.index += int64(len(dst))
}

// FillReal sets dst to the next real samples, of the given variance.
func (s *Source) FillReal(dst []float32, variance float64) {
	deviation := float32(math.Sqrt(variance))
	for len(dst) > 0 {
		if len(s.spare) == 0 {
			if s.buffer == nil {
				s.buffer = make([]complex64, 256)
			}
			s.Fill(s.buffer, 2)
			s.spare = simd.Floats(s.buffer)
		}
		n := min(len(dst), len(s.spare))
		simd.ScaleFloats(dst[:n], s.spare, deviation)
		dst, s.spare = dst[n:], s.spare[n:]
	}
}
