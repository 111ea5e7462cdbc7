// Package window applies and estimates the transmit window of an OFDM signal of any size and prefix.
//
// At a boundary b, let A continue the earlier symbol cyclically and B the later one. Then for −Reach ≤ j < Reach
//
//	v[b+j] = Falling[Reach+j]·A[b+j] + Rising[Reach+j]·B[b+j]
//
// which is eq. 9 of Chew et al., "Improved OFDM Signal Cancellation through Window Estimation", with zeros outside the signal.
package window

import (
	"math"
	"slices"
)

// Window is the two edges of a window. Their values are free: they need neither lie in [0, 1] nor add up to 1.
type Window struct {
	Falling []float32 `json:"falling"`
	Rising  []float32 `json:"rising"`
	// Weight is the evidence behind an estimate: boundaries times signal over residue.
	Weight float64 `json:"weight"`
}

// Reach is the number of samples that the window changes on each side of a boundary.
func (w Window) Reach() int { return len(w.Rising) / 2 }

// RaisedCosine is the window of IEEE 802.11 with a transition of so many samples. With 0 it is the rectangle.
func RaisedCosine(reach int, transition float64) Window {
	w := Window{Falling: make([]float32, 2*reach), Rising: make([]float32, 2*reach)}
	for i := range w.Rising {
		if j := float64(i - reach); transition > 0 {
			w.Rising[i] = float32(math.Pow(math.Sin(math.Pi/2*min(max(0.5+j/transition, 0), 1)), 2))
		} else if j >= 0 {
			w.Rising[i] = 1
		}
		w.Falling[i] = 1 - w.Rising[i]
	}
	return w
}

// Resized returns a copy with another reach, cut off or continued as the rectangle. The zero Window gives the rectangle.
func (w Window) Resized(reach int) Window {
	resized, shared := RaisedCosine(reach, 0), min(reach, w.Reach())
	copy(resized.Falling[reach-shared:reach+shared], w.Falling[w.Reach()-shared:])
	copy(resized.Rising[reach-shared:reach+shared], w.Rising[w.Reach()-shared:])
	resized.Weight = w.Weight
	return resized
}

// Distance is the root mean square difference between the coefficients of two windows.
func (w Window) Distance(other Window) float64 {
	reach := max(w.Reach(), other.Reach(), 1)
	a, b, sum := w.Resized(reach).coefficients(), other.Resized(reach).coefficients(), 0.0
	for i := range a {
		sum += math.Pow(float64(a[i]-b[i]), 2)
	}
	return math.Sqrt(sum / float64(len(a)))
}

// Pooled is the mean of two estimates by their weights.
func (w Window) Pooled(other Window) Window {
	reach := max(w.Reach(), other.Reach())
	w, other = w.Resized(reach), other.Resized(reach)
	if w.Weight += other.Weight; w.Weight > 0 {
		share := float32(other.Weight / w.Weight)
		for i := range w.Rising {
			w.Falling[i] += share * (other.Falling[i] - w.Falling[i])
			w.Rising[i] += share * (other.Rising[i] - w.Rising[i])
		}
	}
	return w
}

func (w Window) coefficients() []float32 { return slices.Concat(w.Falling, w.Rising) }

// Grid is where the symbols of a signal lie.
type Grid struct {
	Size       int   // of the transform, which is the period of every symbol
	Boundaries []int // with the signal's first sample and its end
}

// NewGrid divides [from, to) into the segments of a preamble and then symbols of size + prefix samples.
func NewGrid(size, prefix int, preamble []int, from, to int) Grid {
	g := Grid{Size: size, Boundaries: make([]int, 0, max(to-from, 0)/(size+prefix)+len(preamble)+1)}
	for b := from; b <= to; {
		g.Boundaries = append(g.Boundaries, b)
		if i := len(g.Boundaries) - 1; i < len(preamble) {
			b += preamble[i]
		} else {
			b += size + prefix
		}
	}
	return g
}

// sides gives A and B at j samples after boundary b of the unwindowed signal x.
func (g Grid) sides(x []complex64, b, j int) (earlier, later complex64) {
	if j < 0 {
		return at(x, b+j), at(x, b+j+g.Size)
	}
	return at(x, b+j-g.Size), at(x, b+j)
}

func at(x []complex64, n int) complex64 {
	if uint(n) < uint(len(x)) {
		return x[n]
	}
	return 0
}

// Apply adds to dst what the window changes in the unwindowed signal x. With a copy of x in dst, that windows it.
func (w Window) Apply(dst, x []complex64, g Grid) {
	reach := w.Reach()
	for i := range w.Rising {
		j, falling, rising := i-reach, w.Falling[i], w.Rising[i]
		if j < 0 {
			falling--
		} else {
			rising--
		}
		if falling == 0 && rising == 0 {
			continue
		}
		for _, b := range g.Boundaries {
			if uint(b+j) < uint(len(dst)) {
				earlier, later := g.sides(x, b, j)
				dst[b+j] += blend(falling, earlier, rising, later)
			}
		}
	}
}

func blend(a float32, x complex64, b float32, y complex64) complex64 {
	return complex(a*real(x)+b*real(y), a*imag(x)+b*imag(y))
}
