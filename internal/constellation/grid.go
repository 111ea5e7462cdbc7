package constellation

import (
	"math"

	"github.com/flowrun/flowrun/internal/simd"
)

//go:generate go run -C ../../tools/asm ./constellation -out ../../internal/constellation/kernels_amd64.s -stubs ../../internal/constellation/kernels_amd64.go -pkg constellation

// grid decides QAM by rounding. A cross is two rectangles, a wide and a tall
// one, and the larger coordinate of a cell says which holds the nearest point.
//
// It works on |I| and |Q| and on their bit patterns, which order as the numbers
// do with NaN last, so that clamping needs no branch.
type grid struct {
	unit     float32    // half the distance between neighbours
	perLevel float32    // 1 / (2·unit)
	wide     [2]float32 // the highest level of I and Q, counted from 0, where |I| ≥ |Q|
	tall     [2]float32 // the same elsewhere
	flat     bool       // BPSK: Q is 0

	// The points with 0 < Q ≤ I, if mirrors of them give all others: |s|², 2·I, 2·Q, and
	// a number that holds the point's levels in six bits, and its mirror image's above them.
	octant [][4]float32

	// By cell number: the signs of I and Q, then three bits for the level of each.
	labels [256]byte
	points [256]complex64
}

func newGrid(sites []site, points []complex64, unit float32) *grid {
	g := &grid{unit: unit, perLevel: 1 / (2 * unit), flat: len(sites) == 2}
	var top, corner site
	for label, s := range sites {
		top = site{max(top.x, s.x), max(top.y, s.y)}
		if s.x == s.y {
			corner = site{max(corner.x, s.x), max(corner.y, s.y)}
		}
		cell := max(s.x, -s.x)/2<<3 | max(s.y, -s.y)/2
		if s.x < 0 {
			cell |= 128
		}
		if s.y >= 0 {
			g.labels[cell], g.points[cell] = byte(label), points[label]
		}
		if s.y <= 0 {
			g.labels[cell|64], g.points[cell|64] = byte(label), points[label]
		}
	}
	if top.x == top.y {
		g.octant = firstOctant(sites, points)
	} else {
		corner = top
	}
	g.wide = [2]float32{float32(top.x / 2), float32(corner.y / 2)}
	g.tall = [2]float32{float32(corner.x / 2), float32(top.y / 2)}
	return g
}

func firstOctant(sites []site, points []complex64) (octant [][4]float32) {
	for label, s := range sites {
		if p, i, q := points[label], s.x/2, s.y/2; 0 < s.y && s.y <= s.x {
			octant = append(octant, [4]float32{float32(squaredDistance(p, 0)), 2 * real(p), 2 * imag(p), float32(q<<9 | i<<6 | i<<3 | q)})
		}
	}
	return octant
}

func (g *grid) isCross() bool { return g.wide != g.tall }

const signBit = 1 << 31

func (g *grid) decideLabels(dst []byte, src []complex64) {
	done := 0
	if simd.AVX2 {
		done = len(src) &^ 7
		nearestCellsAVX2(dst[:done], src[:done], g.perLevel, &g.wide, &g.tall)
		g.relabel(dst[:done])
	}
	lookUp(g, dst[done:], src[done:], &g.labels)
}

// relabel replaces cell numbers by labels.
func (g *grid) relabel(cells []byte) {
	labels := &g.labels
	for i, cell := range cells {
		cells[i] = labels[cell]
	}
}

func (g *grid) decide(dst, src []complex64) {
	done := 0
	if simd.AVX2 && !g.flat {
		done = len(src) &^ 3
		nearestPointsAVX2(dst[:done], src[:done], g.perLevel, g.unit, &g.wide, &g.tall)
	}
	lookUp(g, dst[done:], src[done:], &g.points)
}

func lookUp[T any](g *grid, dst []T, src []complex64, table *[256]T) {
	dst, scale := dst[:len(src)], g.perLevel
	wideI, wideQ := math.Float32bits(g.wide[0]), math.Float32bits(g.wide[1])
	tallI, tallQ := math.Float32bits(g.tall[0]), math.Float32bits(g.tall[1])
	for n, y := range src {
		i, q := math.Float32bits(real(y)*scale), math.Float32bits(imag(y)*scale)
		signs := i>>31<<7 | q>>31<<6
		i, q = i&^signBit, q&^signBit
		isTall := uint32(int32(i-q) >> 31)
		i, q = lesser(i, wideI^(wideI^tallI)&isTall), lesser(q, wideQ^(wideQ^tallQ)&isTall)
		dst[n] = table[byte(signs|uint32(int32(math.Float32frombits(i))<<3|int32(math.Float32frombits(q))))]
	}
}

// lesser is min for numbers below 2³¹. The compiler would branch on min where the result is an index.
func lesser(a, b uint32) uint32 { return b + (a-b)&uint32(int32(a-b)>>31) }
