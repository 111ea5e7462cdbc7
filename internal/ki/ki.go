// Package ki makes known interference: band-limited Gaussian noise from a key.
// docs/keyed-waveform.md defines the waveform, which must never change.
package ki

import (
	"math"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/simd"
)

// LeastBandwidth is the narrowest band, as a share of the rate, that New accepts.
const LeastBandwidth = 1e-4

const (
	lobes         = 32  // of the sinc, on each side
	longestDirect = 256 // taps; beyond it, transforms are cheaper
	piece         = 2048
)

// Generator gives any stretch of one waveform. It has scratch space, so each goroutine needs its own.
type Generator struct {
	stream keystream.Stream
	taps   []float32
	white  []complex64

	// A long filter makes whole blocks, fixed by sample index, by overlap-save.
	plan     *fft.Plan
	response []complex64
	held     int64 // the number of the block in white
}

// New returns the generator of a key and nonce. The bandwidth is a share of the rate, from LeastBandwidth to 1.
func New(secret []byte, nonce uint64, bandwidth float64) *Generator {
	g := &Generator{stream: keystream.New(secret, "ki_generator", nonce), taps: shape(bandwidth), held: math.MinInt64}
	if len(g.taps) <= longestDirect {
		g.white = make([]complex64, piece+len(g.taps)-1)
		return g
	}
	size := fft.Size(3 * len(g.taps))
	g.plan, g.white, g.response = fft.New(size), make([]complex64, size), make([]complex64, size)
	for i, tap := range g.taps {
		g.response[i] = complex(tap/float32(size), 0)
	}
	g.plan.Forward(g.response, g.response)
	return g
}

// shape is a Blackman-windowed sinc of unit energy.
func shape(bandwidth float64) []float32 {
	half := int(lobes / bandwidth)
	exact, energy := make([]float64, 2*half+1), 0.0
	for i := range exact {
		x := bandwidth * float64(i-half)
		exact[i] = fir.Sinc(x) * (0.42 + 0.5*math.Cos(math.Pi*x/lobes) + 0.08*math.Cos(2*math.Pi*x/lobes))
		energy += exact[i] * exact[i]
	}
	taps := make([]float32, len(exact))
	for i := range taps {
		taps[i] = float32(exact[i] / math.Sqrt(energy))
	}
	return taps
}

// Fill sets dst to the samples from index on, which lies within ±2⁵⁹. Seeking costs nothing.
func (g *Generator) Fill(dst []complex64, index int64) {
	for len(dst) > 0 {
		n := min(len(dst), piece)
		if g.plan == nil {
			gauss.At(g.white[:n+len(g.taps)-1], g.stream, index-int64(len(g.taps)/2), 1)
			fir.Slide(dst[:n], g.white, g.taps)
		} else {
			n = copy(dst, g.restOfBlock(index))
		}
		dst, index = dst[n:], index+int64(n)
	}
}

func (g *Generator) restOfBlock(index int64) []complex64 {
	overlap := int64(len(g.taps) - 1)
	length := int64(len(g.white)) - overlap
	offset := (index%length + length) % length
	if block := (index - offset) / length; block != g.held {
		gauss.At(g.white, g.stream, index-offset-overlap/2, 1)
		g.plan.Forward(g.white, g.white)
		simd.Mul(g.white, g.white, g.response)
		g.plan.Inverse(g.white, g.white)
		g.held = block
	}
	return g.white[overlap+offset:]
}
