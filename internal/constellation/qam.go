package constellation

import (
	"math"
	"math/bits"
	"sync"
)

var qams [9]struct {
	once sync.Once
	c    *Constellation
}

// QAM returns the unit-power constellation of 2, 4, … or 256 points.
//
// Order 2 is BPSK on the real axis, 8 is a rectangle of 4 by 2, and 32 and 128
// are crosses. Bits alternate between I and Q, signs first, which for square
// orders is the labelling of 3GPP TS 36.211. All but the crosses are Gray.
func QAM(order int) (*Constellation, error) {
	if err := checkOrder(order); err != nil {
		return nil, err
	}
	width := bits.Len(uint(order - 1))
	entry := &qams[width]
	entry.once.Do(func() { entry.c = newQAM(width) })
	return entry.c, nil
}

// site is a place on the grid of odd integers.
type site struct{ x, y int }

func newQAM(width int) *Constellation {
	sites, energy := make([]site, 1<<width), 0
	for label := range sites {
		s := site{level(label, width-1), level(label, width-2)}
		if width == 5 || width == 7 {
			s = foldIntoCross(s, 1<<(width/2))
		}
		sites[label], energy = s, energy+s.x*s.x+s.y*s.y
	}
	unit := float32(math.Sqrt(float64(len(sites)) / float64(energy)))
	c := &Constellation{Points: make([]complex64, len(sites)), Bits: width, MinDistance: 2 * float64(unit), power: 1}
	for label, s := range sites {
		c.Points[label] = complex(float32(s.x)*unit, float32(s.y)*unit)
	}
	c.grid = newGrid(sites, c.Points, unit)
	return c
}

// level is the amplitude that bits first, first−2, … of a label select.
func level(label, first int) int {
	if first < 0 {
		return 0
	}
	return (1 - 2*(label>>first&1)) * (1<<(first/2) - level(label, first-2))
}

// foldIntoCross moves the outer columns of a rectangle of 2·rows by rows points to its top and bottom.
func foldIntoCross(s site, rows int) site {
	x, y := max(s.x, -s.x), max(s.y, -s.y)
	signX, signY := s.x/x, s.y/y
	switch {
	case 2*x < 3*rows:
		return s
	case 2*y > rows:
		return site{signX * (x - rows), signY * (2*rows - y)}
	}
	return site{signX * (2*rows - x), signY * (y + rows)}
}
