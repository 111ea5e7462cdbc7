package mimo

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// Method is a way to detect.
type Method int

// The methods.
const (
	PIC         Method = iota // LMMSE filtering after soft parallel interference cancellation
	Whitening                 // whitens the transmitter's noise, then runs PIC without it; the result is the same
	ZeroForcing               // ignores priors; needs at least as many receive antennas as streams
	Exhaustive                // max-log over every vector of symbols
)

// Link is what a detector must know beforehand.
type Link struct {
	Antennas
	Bits int // per symbol: 2, 4, 6 or 8
}

// Noise holds the variances that a detector assumes.
type Noise struct{ Receiver, Transmitter float64 }

// Batch is the number of vectors that are detected side by side. Results are the
// same to the bit however the input is split into multiples of it.
const Batch = 32

// Detector turns received vectors into extrinsic max-log LLRs.
type Detector struct {
	link   Link
	method Method
	single *batch[float32]
	double *batch[float64]
	padded signals // for a last, short batch
}

// signals are the inputs and the output for some vectors.
type signals struct {
	y, channel  []complex64
	prior, llrs []float32
}

// NewDetector returns a detector, for use by one goroutine.
func NewDetector(link Link, method Method) *Detector {
	bits := Batch * link.Transmit * link.Bits
	return &Detector{link: link, method: method, padded: signals{
		y: make([]complex64, Batch*link.Receive), channel: make([]complex64, Batch*link.Paths()),
		prior: make([]float32, bits), llrs: make([]float32, bits),
	}}
}

// Detect writes the LLRs of each vector of y. Where prior is shorter than llrs, the bits have none.
func (d *Detector) Detect(llrs []float32, y, channel []complex64, prior []float32, noise Noise) {
	for len(y) > 0 {
		n := min(Batch, len(y)/d.link.Receive)
		s := signals{
			y:       next(&y, n*d.link.Receive, d.padded.y),
			channel: next(&channel, n*d.link.Paths(), d.padded.channel),
			prior:   next(&prior, n*d.link.Transmit*d.link.Bits, d.padded.prior),
			llrs:    d.padded.llrs,
		}
		if n == Batch {
			s.llrs = llrs[:len(s.llrs)]
		}
		d.detectBatch(s, n, noise)
		if n < Batch {
			copy(llrs, s.llrs[:n*d.link.Transmit*d.link.Bits])
			return
		}
		llrs = llrs[len(s.llrs):]
	}
}

// next takes up to n items off a slice, and pads them with zeros to the length of spare.
func next[T any](from *[]T, n int, spare []T) []T {
	taken := (*from)[:min(n, len(*from))]
	if *from = (*from)[len(taken):]; len(taken) == len(spare) {
		return taken
	}
	clear(spare[copy(spare, taken):])
	return spare
}

func (d *Detector) detectBatch(s signals, n int, noise Noise) {
	gain := simd.Energy(s.channel) / float64(n*d.link.Paths())
	if !(gain > 0) || math.IsInf(gain, 0) {
		gain = 1
	}
	noise.Receiver = max(noise.Receiver, 1e-12*gain)
	// In float32 an estimate's error is 2 % of the noise at an SNR of 50 dB, and grows from there.
	snr := gain * float64(d.link.Transmit) / noise.Receiver
	benign := snr < 1e5 && snr > 1e-6 && gain > 1e-12 && gain < 1e12
	if benign && (d.method == PIC || d.method == Whitening) {
		if d.single == nil {
			d.single = newBatch[float32](d.link)
		}
		d.single.detect(d.method, s, n, noise, gain)
		return
	}
	if d.double == nil {
		d.double = newBatch[float64](d.link)
	}
	d.double.detect(d.method, s, n, noise, gain)
}
