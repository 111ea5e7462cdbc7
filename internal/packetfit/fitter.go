package packetfit

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// The unknowns that follow the taps.
const (
	leakTerm = iota
	dcTerm
	txImageTerm
	rxImageTerm
	driftTerm
	extraTerms
)

// Fitter improves links by Gauss-Newton steps: each step models the burst exactly and solves for corrections
// from the residue. The zero value is ready, and keeps its buffers between bursts.
type Fitter struct {
	link           Link
	received, sent []complex64

	imaged, filtered, stretched, turned, estimate []complex64 // the stages of the model

	residue, back, scratch, padded []complex64
	extras                         [extraTerms][]complex64
	gram, solution                 []complex128
	factor                         lsq.Cholesky
	knots                          []knotSums
}

// Begin starts work on a burst from a link that has taps, with lags that include 0. received and sent are equally long and aligned.
func (f *Fitter) Begin(l Link, received, sent []complex64) {
	l.Taps, l.Phases = slices.Clone(l.Taps), slices.Clone(l.Phases)
	f.link, f.received, f.sent = l, received, sent
	for _, buffer := range []*[]complex64{&f.imaged, &f.filtered, &f.stretched, &f.turned, &f.estimate, &f.residue, &f.back} {
		*buffer = sized(*buffer, len(sent))
	}
	f.model()
}

// Result is the link, and the burst as it gives it, without the receiver's DC. The samples are valid until the next call.
func (f *Fitter) Result() (Link, []complex64) { return f.link, f.estimate }

// Residue is the energy about the mean that the fitted samples have, after and before subtraction.
func (f *Fitter) Residue() (after, before float64) {
	return Spread(f.residue[f.link.From:f.link.To]), Spread(f.received[f.link.From:f.link.To])
}

// Trim is [Link.Trim] by the present residue.
func (f *Fitter) Trim() {
	from, to := f.link.From, f.link.To
	if f.link.Trim(f.residue); f.link.From != from || f.link.To != to {
		f.modelReceiver()
	}
}

func (f *Fitter) model() {
	l := &f.link
	conjugate(f.imaged, f.sent)
	simd.AddScaled(f.imaged, f.sent, f.imaged, l.TxImage)
	f.scratch = l.convolve(f.filtered, f.imaged, f.scratch)
	l.stretch(f.stretched, f.filtered, l.Drift)
	shift(f.stretched[l.Start:l.End], l.Leak)
	f.modelReceiver()
}

func (f *Fitter) modelReceiver() {
	f.link.turn(f.turned, f.stretched, 1)
	conjugate(f.estimate, f.turned)
	simd.AddScaled(f.estimate, f.turned, f.estimate, f.link.RxImage)
	simd.Sub(f.residue, f.received, f.estimate)
}

// FitTaps corrects the taps and the DC by the fitted samples before end, and if full the leak, the images and the drift too.
// It returns false if there is no solution.
func (f *Fitter) FitTaps(end int, full bool) bool {
	l := &f.link
	from, to, taps := l.From, min(end, l.To), len(l.Taps)
	n := taps + extraTerms
	l.Back(f.back, f.residue)
	f.makeExtras(full)
	f.padded = sized(f.padded, len(f.sent)+2*taps)
	clear(f.padded)
	copy(f.padded[taps:], f.imaged)
	column := func(i int) []complex64 {
		if i < taps {
			return f.padded[taps-l.FirstLag-i:][from:to]
		}
		return f.extras[i-taps][from:to]
	}
	f.gram, f.solution = sized(f.gram, n*n), sized(f.solution, n)
	for i := range n {
		f.solution[i] = simd.DotConj(f.back[from:to], column(i))
		for j := range i + 1 {
			if j == 0 || i >= taps {
				f.gram[i*n+j] = simd.DotConj(column(j), column(i))
				continue
			}
			// Two delays of one signal have the product of the two before them, but for a sample at each end.
			a, b := f.padded[taps-l.FirstLag-j:], f.padded[taps-l.FirstLag-i:]
			f.gram[i*n+j] = f.gram[(i-1)*n+j-1] + complex128(simd.Times(a[from], simd.Conj(b[from]))-simd.Times(a[to], simd.Conj(b[to])))
		}
	}
	// Without a carrier offset the leak cannot be told from DC; the loading then leaves it with the receiver.
	f.gram[(taps+leakTerm)*(n+1)] *= 1.01
	if !f.factor.Factor(f.gram, n, 1e-4) {
		return false
	}
	f.factor.Solve(f.solution)
	for i := range l.Taps {
		l.Taps[i] += complex64(f.solution[i])
	}
	extra := f.solution[taps:]
	l.Leak, l.DC = l.Leak+complex64(extra[leakTerm]), l.DC+complex64(extra[dcTerm])
	l.TxImage, l.RxImage = l.TxImage+complex64(extra[txImageTerm]), l.RxImage+complex64(extra[rxImageTerm])
	const mostDrift = 1e-3
	if l.Drift = min(max(l.Drift+real(extra[driftTerm]), -mostDrift), mostDrift); math.IsNaN(l.Drift) || !finite(l.Taps) {
		return false
	}
	f.model()
	return true
}

// differentiator gives the derivative of a signal that fills up to 0.42 of the rate, for fir.Slide.
var differentiator = func() []float32 {
	const half = 12
	taps := make([]float32, 2*half+1)
	for k := 1; k <= half; k++ {
		taps[half+k] = float32(math.Pow(-1, float64(k+1)) / float64(k) * fir.Kaiser(float64(k)/(half+1), 4))
		taps[half-k] = -taps[half+k]
	}
	return taps
}()

// makeExtras makes the derivative of the model by each unknown that is not a tap, taken back as the residue is. One left zero stays as it is.
func (f *Fitter) makeExtras(full bool) {
	l := &f.link
	for i := range f.extras {
		f.extras[i] = sized(f.extras[i], len(f.sent))
		clear(f.extras[i])
	}
	dc := f.extras[dcTerm]
	shift(dc, 1)
	l.turn(dc, dc, -1)
	if !full {
		return
	}
	shift(f.extras[leakTerm], 1)
	rxImage, drift := f.extras[rxImageTerm], f.extras[driftTerm]
	conjugate(rxImage, f.sent) // borrowed
	f.scratch = l.convolve(f.extras[txImageTerm], rxImage, f.scratch)
	simd.MulConj(rxImage, dc, f.filtered)
	simd.Mul(rxImage, rxImage, dc)
	if half := len(differentiator) / 2; len(drift) > 2*half {
		fir.Slide(drift[half:len(drift)-half], f.filtered, differentiator)
	}
	middle := float32(l.middle())
	for n, v := range drift {
		t := float32(n) - middle
		drift[n] = complex(t*real(v), t*imag(v))
	}
}
