package fading

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun/flowrun/internal/interp"
	"github.com/flowrun/flowrun/internal/simd"
)

// Basis holds the response of each path at unit gain, in time or in frequency.
type Basis [][]complex64

// Len is the number of taps or subcarriers.
func (b Basis) Len() int { return len(b[0]) }

// Sum sets dst to the response of one link, given the gain of each path.
func (b Basis) Sum(dst, gains []complex64) {
	dst = dst[:b.Len()]
	simd.Scale(dst, b[0], gains[0])
	for i := 1; i < len(b); i++ {
		simd.AddScaled(dst, dst, b[i], gains[i])
	}
}

// Subcarriers is the basis of n adjacent subcarriers, lowest first, with number n/2 at the carrier.
func (p Profile) Subcarriers(n int, spacingHz float64) (basis Basis) {
	for _, delay := range p.DelaysNs {
		path := make([]complex64, n)
		for k := range path {
			path[k] = complex64(cmplx.Rect(1, -2*math.Pi*float64(k-n/2)*spacingHz*delay*1e-9))
		}
		basis = append(basis, path)
	}
	return basis
}

// Taps is the basis of impulse responses at a sample rate, where tap k has a delay of k − lead samples.
// Unless delays are rounded to whole samples, they are true up to 0.43 of the rate.
func (p Profile) Taps(rate float64, round bool) (basis Basis, lead int) {
	const length, beta, tolerance = 40, 8.6, 1e-6
	delays := make([]float64, len(p.DelaysNs))
	for i, delay := range p.DelaysNs {
		delays[i] = delay * 1e-9 * rate
		if whole := math.Round(delays[i]); round || math.Abs(delays[i]-whole) < tolerance {
			delays[i] = whole
		} else {
			lead = length / 2
		}
	}
	table, kernel := interp.New(length, beta), make([]float32, length)
	for _, delay := range delays {
		path := make([]complex64, int(math.Ceil(slices.Max(delays)))+2*lead+1)
		if whole := math.Ceil(delay); whole == delay {
			path[lead+int(whole)] = 1
		} else {
			table.Taps(kernel, whole-delay)
			for k, tap := range kernel {
				path[lead+int(whole)+table.Before()-k] = complex(tap, 0)
			}
		}
		basis = append(basis, path)
	}
	return basis, lead
}
