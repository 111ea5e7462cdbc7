// Package mimo detects spatially multiplexed QAM in y = H(s + η) + n, where η is the transmitter's noise.
//
// Vectors follow one another in a slice, antenna by antenna, and so do channel matrices, row by
// row, with a row per receive antenna. Symbols have unit power and LTE's labels. LLRs are ln(P0/P1).
package mimo

import "github.com/flowrun/flowrun/internal/simd"

// Antennas are the size of a channel matrix.
type Antennas struct{ Transmit, Receive int }

// Paths is the number of entries in a channel matrix.
func (a Antennas) Paths() int { return a.Transmit * a.Receive }

// Multiply sets each vector of y to that of x times its channel matrix.
func (a Antennas) Multiply(y, channel, x []complex64) {
	for ; len(y) > 0; y, x = y[a.Receive:], x[a.Transmit:] {
		for r := range a.Receive {
			var sum complex64
			for t, symbol := range x[:a.Transmit] {
				sum += simd.Times(channel[t], symbol)
			}
			y[r], channel = sum, channel[a.Transmit:]
		}
	}
}

// NoiseEstimator finds the variance of the transmitter's noise from known vectors.
// It rests on E‖y − Hs‖² = T·‖H‖² + Receive·N0.
type NoiseEstimator struct {
	Antennas
	Noise float64 // N0, the variance of all other noise at one receive antenna

	excess, gain float64
	residual     []complex64
}

// Add takes in received vectors, with their channel matrices and what was sent.
func (e *NoiseEstimator) Add(y, channel, sent []complex64) {
	e.residual = append(e.residual[:0], y...)
	e.Multiply(e.residual, channel, sent)
	simd.Sub(e.residual, y, e.residual)
	e.excess += simd.Energy(e.residual) - float64(len(y))*e.Noise
	e.gain += simd.Energy(channel[:len(y)*e.Transmit])
}

// Variance is the estimate so far, or 0 if there is no evidence of any noise.
func (e *NoiseEstimator) Variance() float64 {
	if e.excess > 0 && e.gain > 0 {
		return e.excess / e.gain
	}
	return 0
}
