package constellation

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// maxLLR bounds every LLR, so that a decoder's sums stay finite.
const maxLLR = 1e9

// leastNoise keeps costs finite, so that a noise of 0 gives certain bits.
const leastNoise = 1e-30

// LLRs writes the Bits max-log values ln(P0/P1) of each cell of src, for
// complex noise of total variance noise. A cell that is not finite gives zeros.
func (c *Constellation) LLRs(dst []float32, src []complex64, noise float64) {
	c.BlurredLLRs(dst, src, Blur{Noise: noise})
}

// BlurredLLRs is LLRs with a phase error.
func (c *Constellation) BlurredLLRs(dst []float32, src []complex64, b Blur) {
	dst, b.Noise = dst[:len(src)*c.Bits], max(b.Noise, leastNoise)
	switch {
	case b.Phase == 0 && c.grid != nil && !c.grid.isCross():
		c.axisLLRs(dst, src, 1/b.Noise)
	case simd.AVX2 && b.Noise > 1e-4*c.power: // above 40 dB, float32 would lose the small differences of large costs
		c.llrsByEights(dst, src, b)
	default:
		var room [MaxOrder]float64
		costs := room[:len(c.Points)]
		for i, y := range src {
			b.Costs(costs, y, c.Points)
			CostsToLLRs(dst[i*c.Bits:(i+1)*c.Bits], costs)
		}
	}
}

func (c *Constellation) llrsByEights(dst []float32, src []complex64, b Blur) {
	var room [MaxOrder][8]float32
	var cells [8]complex64
	var llrs [8]float32
	for first := 0; first < len(src); first += 8 {
		n, costs := copy(cells[:], src[first:]), room[:len(c.Points)]
		costsAVX2(costs, &cells, c.Points, float32(2*b.Phase/b.Noise), float32(1/b.Noise), float32(b.pole()))
		for bit := range c.Bits {
			half := len(costs) / 2
			foldAVX2(&llrs, costs[:half], costs[half:], maxLLR)
			for i, llr := range llrs[:n] {
				dst[(first+i)*c.Bits+bit] = llr
			}
			costs = costs[:half]
		}
	}
}

// CostsToLLRs turns the negative log-likelihood of every label into one max-log LLR per bit. It overwrites costs.
func CostsToLLRs(dst []float32, costs []float64) {
	for bit := range dst {
		half := len(costs) / 2
		zeros, ones := costs[:half], costs[half:]
		zero, one := math.Inf(1), math.Inf(1)
		for i, cost := range zeros {
			zero, one, zeros[i] = min(zero, cost), min(one, ones[i]), min(cost, ones[i])
		}
		dst[bit], costs = bounded(one-zero), zeros
	}
}

// axisLLRs serves Gray rectangles, where each bit is the sign of the previous
// bit's coordinate folded about the middle of its levels. With levels at odd
// integers, the nearest is 2k+1 and the nearest of the other sign is −1, so the
// squared distances differ by 4(k+1)(|x|−k).
func (c *Constellation) axisLLRs(dst []float32, src []complex64, precision float64) {
	unit, width := float64(c.grid.unit), c.Bits
	gain := 4 * unit * unit * precision
	for n, y := range src {
		llrs := dst[n*width : (n+1)*width]
		if real(y)*0+imag(y)*0 != 0 { // not finite
			clear(llrs)
			continue
		}
		for axis, x := range [2]float64{float64(real(y)) / unit, float64(imag(y)) / unit} {
			levels := int(c.grid.wide[axis]) + 1 // on each side of zero
			for bit := axis; bit < width; bit += 2 {
				size := math.Abs(x)
				k := float64(min(uint(int64(size/2)), uint(levels-1)))
				llrs[bit] = bounded(math.Copysign(gain*(k+1)*(size-k), x))
				x, levels = float64(levels)-size, levels/2
			}
		}
	}
}

func bounded(llr float64) float32 {
	switch {
	case math.Abs(llr) <= maxLLR:
		return float32(llr)
	case math.IsNaN(llr):
		return 0
	}
	return float32(math.Copysign(maxLLR, llr))
}
