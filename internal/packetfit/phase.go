package packetfit

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// knotSums is one row of the tridiagonal equations for the phase corrections.
type knotSums struct{ self, next, target float64 }

// FindPhase follows the phase through the burst in short blocks, however far it strays from the link's, and fits the knots to that.
func (f *Fitter) FindPhase() {
	const block = 80
	l := &f.link
	var angles []float32
	angle := 0.0
	for from := l.From; from < l.To; from += block {
		to := min(from+block, l.To)
		copy(f.back[from:to], f.received[from:to])
		shift(f.back[from:to], -l.DC)
		if to-from >= block/4 {
			angle += math.Remainder(cmplx.Phase(simd.DotConj(f.back[from:to], f.estimate[from:to]))-angle, 2*math.Pi)
		}
		angles = append(angles, float32(angle))
	}
	for n := l.From; n < l.To; n++ {
		power := norm(f.estimate[n])
		f.back[n] = complex(power, power*angles[(n-l.From)/block])
	}
	f.fitKnots()
}

// FitPhase corrects the knots for a small error of phase.
func (f *Fitter) FitPhase() {
	l := &f.link
	for n := l.From; n < l.To; n++ {
		y, e := f.estimate[n], f.residue[n]-l.DC
		f.back[n] = complex(norm(y), imag(e)*real(y)-real(e)*imag(y))
	}
	f.fitKnots()
}

// fitKnots fits straight pieces to a phase error. f.back holds each sample's weight, and in its imaginary part the weighted error.
func (f *Fitter) fitKnots() {
	l := &f.link
	f.knots = sized(f.knots, len(l.Phases))
	knots := f.knots
	clear(knots)
	for i := range len(knots) - 1 {
		piece := f.back[l.knot(i):l.knot(i+1)]
		var w, wt, wtt, e, et float64
		step := 1 / float64(len(piece))
		for n, v := range piece {
			t, weight, weighted := float64(n)*step, float64(real(v)), float64(imag(v))
			w, wt, wtt, e, et = w+weight, wt+weight*t, wtt+weight*t*t, e+weighted, et+weighted*t
		}
		knots[i].self, knots[i].next, knots[i].target = knots[i].self+w-2*wt+wtt, wt-wtt, knots[i].target+e-et
		knots[i+1] = knotSums{self: wtt, target: et}
	}
	for i := range knots {
		if knots[i].self += 1e-30; i > 0 {
			ratio := knots[i-1].next / knots[i-1].self
			knots[i].self -= ratio * knots[i-1].next
			knots[i].target -= ratio * knots[i-1].target
		}
	}
	for i, correction := len(knots)-1, 0.0; i >= 0; i-- {
		if correction = (knots[i].target - knots[i].next*correction) / knots[i].self; math.IsNaN(0 * correction) {
			correction = 0
		}
		l.Phases[i] += correction
	}
	f.modelReceiver()
}
