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

// At fills dst with circular noise of the given total power: the stream's samples from index on.
func At(dst []complex64, stream keystream.Stream, index int64, power float64) {
	raw := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(dst))), 8*len(dst))
	stream.Fill(raw, 8*index)
	for i := range dst {
		word := binary.LittleEndian.Uint64(raw[8*i:])
		radius := math.Sqrt(-power * math.Log((float64(word>>24)+0.5)/(1<<40)))
		sin, cos := math.Sincos(2 * math.Pi * float64(word&(1<<24-1)) / (1 << 24))
		dst[i] = complex(float32(radius*cos), float32(radius*sin))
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
		for i, x := range s.spare[:n] {
			dst[i] = x * deviation
		}
		dst, s.spare = dst[n:], s.spare[n:]
	}
}
