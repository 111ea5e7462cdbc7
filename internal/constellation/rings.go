package constellation

import (
	"fmt"
	"math"
	"math/cmplx"
)

// PSK returns Gray-labelled points on the unit circle, the first at 1.
func PSK(order int) (*Constellation, error) {
	if err := checkOrder(order); err != nil {
		return nil, err
	}
	points := make([]complex64, order)
	for i := range points {
		points[i^i>>1] = complex64(cmplx.Rect(1, 2*math.Pi*float64(i)/float64(order)))
	}
	return New(points)
}

// APSK returns the regular 8-APSK of unit power: QPSK on two rings, with the last bit picking the outer.
// The radii are as 1 to 1+√2, which gives the largest minimum distance.
func APSK(order int) (*Constellation, error) {
	if order != 8 {
		return nil, fmt.Errorf("APSK has 8 points, not %d; list the points for any other", order)
	}
	const ratio = 1 + math.Sqrt2
	qpsk, _ := QAM(4)
	inner := float32(math.Sqrt(2 / (1 + ratio*ratio)))
	var points []complex64
	for _, p := range qpsk.Points {
		points = append(points, p*complex(inner, 0), p*complex(inner*ratio, 0))
	}
	return New(points)
}
