// Package constellation maps bits to points and decides received cells.
//
// A point's label is its index in Points; its first bit is the most
// significant. Bits are bytes of 0 or 1. Every decision is a point of the
// constellation, for NaN and infinite cells too.
package constellation

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
)

// MaxOrder is the most points in a constellation, so that a label fits in a byte.
const MaxOrder = 256

// Constellation is a labelled set of points. It never changes, so goroutines may share it.
type Constellation struct {
	Points      []complex64 // by label
	Bits        int         // per point
	MinDistance float64     // between two points

	power float64
	grid  *grid // nil unless the points are a QAM grid
}

// New returns the constellation of the points, which are indexed by label and taken as they are.
func New(points []complex64) (*Constellation, error) {
	order := len(points)
	if err := checkOrder(order); err != nil {
		return nil, err
	}
	c := &Constellation{Points: slices.Clone(points), Bits: bits.Len(uint(order - 1)), MinDistance: math.Inf(1)}
	for i, p := range points {
		if !(cmplx.Abs(complex128(p)) < 1e15) {
			return nil, fmt.Errorf("point %d is too large, or not a number", i)
		}
		c.power += squaredDistance(p, 0) / float64(order)
		for j, q := range points[:i] {
			if p == q {
				return nil, fmt.Errorf("points %d and %d are the same", j, i)
			}
			c.MinDistance = min(c.MinDistance, cmplx.Abs(complex128(p)-complex128(q)))
		}
	}
	return c, nil
}

func checkOrder(order int) error {
	if order < 2 || order > MaxOrder || order&(order-1) != 0 {
		return fmt.Errorf("a constellation has 2, 4, 8, 16, 32, 64, 128 or 256 points, not %d", order)
	}
	return nil
}

// Power is the mean of |point|².
func (c *Constellation) Power() float64 { return c.power }

// Map fills dst with the points of src, which holds Bits bits for each.
func (c *Constellation) Map(dst []complex64, src []byte) {
	var labels [batch]byte
	for piece := range slices.Chunk(dst, batch) {
		Pack(labels[:len(piece)], src, c.Bits)
		c.MapLabels(piece, labels[:len(piece)])
		src = src[len(piece)*c.Bits:]
	}
}

// MapLabels fills dst with the points of the labels.
func (c *Constellation) MapLabels(dst []complex64, labels []byte) {
	dst, points := dst[:len(labels)], c.Points
	for i, label := range labels {
		dst[i] = points[label]
	}
}

// Decide writes the point nearest to each cell of src. dst may be src.
func (c *Constellation) Decide(dst, src []complex64) {
	if c.grid != nil {
		c.grid.decide(dst[:len(src)], src)
		return
	}
	for i, y := range src {
		dst[i] = c.Points[c.search(y)]
	}
}

// DecideLabels writes the label of the point nearest to each cell of src.
func (c *Constellation) DecideLabels(dst []byte, src []complex64) {
	if c.grid != nil {
		c.grid.decideLabels(dst[:len(src)], src)
		return
	}
	for i, y := range src {
		dst[i] = c.search(y)
	}
}

// DecideBits writes the Bits bits of the point nearest to each cell of src.
func (c *Constellation) DecideBits(dst []byte, src []complex64) {
	var labels [batch]byte
	for piece := range slices.Chunk(src, batch) {
		c.DecideLabels(labels[:], piece)
		Unpack(dst, labels[:len(piece)], c.Bits)
		dst = dst[len(piece)*c.Bits:]
	}
}

// batch is the number of labels kept on the stack between two steps.
const batch = 1024

func (c *Constellation) search(y complex64) (label byte) {
	best := math.Inf(1)
	for i, p := range c.Points {
		if d := squaredDistance(y, p); d < best {
			best, label = d, byte(i)
		}
	}
	return label
}

func squaredDistance(a, b complex64) float64 {
	x, y := float64(real(a))-float64(real(b)), float64(imag(a))-float64(imag(b))
	return x*x + y*y
}
