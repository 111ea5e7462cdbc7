package constellation

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

// Blur is what lies between a point s and its cell y = s·exp(jφ) + n.
type Blur struct {
	Noise float64 // total variance of n, above 0
	Phase float64 // variance of φ, rad²
}

// Costs writes −ln p(y|s) for each of the points, apart from a constant.
//
// With φ drawn from the von Mises law of concentration κ = 1/Phase, the integral
// over φ is a Bessel function of z = |2·y·conj(s)/Noise + κ|, and its asymptote
// gives |s|²/Noise − z + ½·ln z. Here z = κ·w and the constant κ is left out, so
// that the cost passes smoothly into the squared distance as Phase goes to 0.
func (b Blur) Costs(dst []float64, y complex64, points []complex64) {
	precision := 1 / b.Noise
	ratio, floor := 2*b.Phase*precision, b.pole()
	re, im := float64(real(y)), float64(imag(y))
	power := ratio * (re*re + im*im)
	for i, s := range points {
		x, y := float64(real(s)), float64(imag(s))
		energy := x*x + y*y
		rise := power*energy + 2*(re*x+im*y)
		square := 1 + ratio*rise
		if !(square > floor) {
			square = floor
		}
		dst[i] = precision*(energy-2*rise/(math.Sqrt(square)+1)) + roughLog(square)/4
	}
}

// roughLog is ln x to within 0.006, from the exponent and a parabola through the mantissa.
func roughLog(x float64) float64 {
	pattern := int64(math.Float64bits(x))
	mantissa := float64(pattern&(1<<52-1)) / (1 << 52)
	return math.Ln2 * (float64(pattern>>52-1023) + mantissa*(1.3466-0.3466*mantissa))
}

// DecideBlurred writes the label of the likeliest point for each cell of src.
func (c *Constellation) DecideBlurred(dst []byte, src []complex64, b Blur) {
	// Below the first ratio the regions are those of the nearest point; above the second, float32 is too coarse.
	const negligible, coarse = 1e-3, 2e3
	g := c.grid
	switch ratio := 2 * b.Phase / b.Noise; {
	case !(ratio*c.power >= negligible) || g != nil && c.Bits <= 2:
		c.DecideLabels(dst, src)
	case g != nil && g.octant != nil && ratio <= coarse:
		g.decideBlurred(dst[:len(src)], src, float32(ratio), float32(b.Phase/4*math.Ln2/(1<<23)))
	default:
		c.searchBlurred(dst, src, b)
	}
}

func (c *Constellation) searchBlurred(dst []byte, src []complex64, b Blur) {
	var room [MaxOrder]float64
	costs := room[:len(c.Points)]
	for i, y := range src {
		b.Costs(costs, y, c.Points)
		best, least := 0, costs[0]
		for label, cost := range costs {
			if cost < least {
				best, least = label, cost
			}
		}
		dst[i] = byte(best)
	}
}

// pole is the least w² that Costs uses: the asymptote has a pole at z = 0, opposite the point, where the Bessel function is 1.
func (b Blur) pole() float64 { return min(b.Phase*b.Phase/(4*math.Pi*math.Pi), 1) }

// farthest is where coordinates are clamped, so that their squares stay finite.
const farthest = 1e3

// decideBlurred mirrors each cell into the first octant, where its likeliest point lies
// too: 10 candidates for 64-QAM. It minimises Phase times the cost, which is
// ratio·|s|²/2 − w + Phase·ln(w²)/4, and reads the logarithm off the bits of w².
func (g *grid) decideBlurred(dst []byte, src []complex64, ratio, logWeight float32) {
	if simd.AVX2 {
		done := len(src) &^ 7
		blurredCellsAVX2(dst[:done], src[:done], g.octant, ratio, logWeight, farthest*ratio)
		if done < len(src) { // by the same kernel, so that a tie falls the same way wherever a stream is split
			var cells [8]byte
			var tail [8]complex64
			copy(tail[:], src[done:])
			blurredCellsAVX2(cells[:], tail[:], g.octant, ratio, logWeight, farthest*ratio)
			copy(dst[done:], cells[:])
		}
	} else {
		blurredCellsGo(dst, src, g.octant, ratio, logWeight)
	}
	g.relabel(dst)
}

func blurredCellsGo(dst []byte, src []complex64, octant [][4]float32, ratio, logWeight float32) {
	limit, halfRatio := math.Float32bits(farthest*ratio), ratio/2
	for n, cell := range src {
		i, q := math.Float32bits(real(cell)*ratio), math.Float32bits(imag(cell)*ratio)
		signs := i>>31<<7 | q>>31<<6
		i, q = i&^signBit, q&^signBit
		x, y := math.Float32frombits(min(max(i, q), limit)), math.Float32frombits(min(i, q, limit))
		power := x*x + y*y
		least := int64(math.MaxInt64) // the cost in fixed point, above the index: a minimum without branches
		for k := range octant {
			s := &octant[k]
			square := 1 + x*s[1] + y*s[2] + power*s[0]
			cost := halfRatio*s[0] - float32(math.Sqrt(float64(square))) + logWeight*float32(int32(math.Float32bits(square)))
			least = min(least, int64(cost*(1<<28))<<6|int64(k))
		}
		dst[n] = byte(signs | uint32(int32(octant[least&63][3]))>>((i-q)>>31*6)&63)
	}
}
