// Package ca turns OFDM symbols into constant-amplitude chips and back, by one-bit modulation of I and Q.
package ca

import "math"

// Scheme is a way to choose the chips.
type Scheme string

// The schemes.
const (
	// Delta is the paper's: the running sum of the chips follows the symbol.
	Delta Scheme = "delta"
	// Leaky is Delta with a sum that forgets, so a wrong chip does too.
	Leaky Scheme = "leaky"
	// Cyclic is Delta on a symbol shifted to end at 0, with an ideal low-pass in the receiver.
	Cyclic Scheme = "cyclic"
	// SigmaDelta makes the chips themselves follow the symbol, with their error pushed out of band.
	SigmaDelta Scheme = "sigma_delta"
)

// ChipLevel is the size of a chip on each rail.
const ChipLevel = 0.5

// Design is what modulator and demodulator agree on.
type Design struct {
	Scheme Scheme
	Size   int     // OFDM samples in a symbol, without prefix
	Ratio  int     // chips per OFDM sample: N_ins + 1
	RMS    float64 // of each rail at the one-bit modulator, for a unit-power input
	Leak   float64 // factor on the sum before each chip; 1 but for Leaky
}

// DefaultRMS is the scheme's drive level. That of Delta and Leaky is fitted to the paper's EVM table, which gives none.
func DefaultRMS(scheme Scheme) float64 {
	return map[Scheme]float64{Delta: 0.433125, Leaky: 0.433125, Cyclic: 0.21875, SigmaDelta: 0.3125}[scheme]
}

// DefaultLeak forgets at the same pace per OFDM sample for any ratio: 0.99 per chip at 32.
func DefaultLeak(scheme Scheme, ratio int) float64 {
	if scheme != Leaky {
		return 1
	}
	return math.Pow(0.99, 32/float64(ratio))
}

// Chips is the length of a symbol without its prefix. The first chip is 0.
func (d Design) Chips() int { return d.Size*d.Ratio + 1 }

func (d Design) gain() float32 { return float32(d.RMS * math.Sqrt2) }

// sign is ±1, and 0 for 0 or NaN. Chips are random, so the sign is copied as a bit: a branch would be mispredicted.
func sign(x float32) float32 {
	const signBit, one, infinity = 1 << 31, 0x3f800000, 0x7f800000
	bits := math.Float32bits(x)
	if bits&^signBit-1 >= infinity {
		return 0
	}
	return math.Float32frombits(bits&signBit | one)
}
