package kic

import (
	"math"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// distortion adds a transmitter's I/Q imbalance and amplifier to any method's linear estimate.
// Along that method's track it fits what is left with a filter on each of y, conj(y), y·|y|², y·|y|⁴, …
type distortion struct {
	reference Signal
	scale     complex64 // gives y unit power, which keeps its high powers in range
	terms     [][]complex64
	latest    *regression
	equations *lsq.Normal // of all that has been seen, fading
	solution  []complex128
	taps      []complex64
}

// distortionMemory is the number of samples over which the fit forgets.
const distortionMemory = 1 << 20

func newDistortion(start *fit, reference Signal, order int) *distortion {
	signals, taps := 2+order/2, len(start.taps)
	f := &distortion{
		reference: reference, scale: complex(float32(ratio(1, math.Sqrt(start.referencePower()))), 0),
		latest: newRegression(signals, taps), equations: lsq.NewNormal(signals*taps + 1),
		solution: make([]complex128, signals*taps+1), taps: make([]complex64, signals*taps+1),
	}
	for range signals {
		f.terms = append(f.terms, make([]complex64, tile+roundUp(taps, lagGroup)))
	}
	return f
}

// improve adds the distortion to the estimate of the input from t.at on, and returns the DC that it added.
func (f *distortion) improve(estimate []complex64, in Signal, t *track) (dc complex64) {
	var e, unit [tile]complex64
	f.along(t, len(estimate), func(from, n int, carrier []complex64) {
		simd.Sub(e[:n], in.Get(t.at+int64(from), n), estimate[from:])
		simd.MulConj(e[:n], e[:], carrier)
		simd.MulConj(unit[:], ones, carrier)
		f.latest.add(f.terms, unit[:], e[:n])
	})
	f.latest.finish()
	if !finite(norm(sum128(f.latest.Gram)) + norm(sum128(f.latest.Cross))) {
		return 0
	}
	kept := complex(math.Exp(-float64(len(estimate))/distortionMemory), 0)
	for i, v := range f.latest.Gram {
		f.equations.Gram[i] = kept*f.equations.Gram[i] + v
	}
	for i, v := range f.latest.Cross {
		f.equations.Cross[i] = kept*f.equations.Cross[i] + v
	}
	solve(f.equations, f.solution, 1e-6)
	for i, v := range f.solution {
		f.taps[i] = complex64(v)
	}
	taps, dc := f.latest.taps, f.taps[len(f.taps)-1]
	f.along(t, len(estimate), func(from, n int, carrier []complex64) {
		clear(e[:])
		for a, term := range f.terms {
			fir.SlideComplex(unit[:], term, f.taps[a*taps:][:taps])
			simd.Add(e[:], e[:], unit[:])
		}
		simd.Mul(e[:], e[:], carrier)
		AddConstant(e[:], e[:], dc)
		simd.Add(estimate[from:][:n], estimate[from:], e[:])
	})
	return dc
}

// along makes the terms and the carrier of each tile in turn.
func (f *distortion) along(t *track, samples int, visit func(from, n int, carrier []complex64)) {
	var oscillator oscillator
	resampler, power := newResampler(f.reference, f.latest.taps), make([]complex64, len(f.terms[0]))
	for from := 0; from < samples; from += tile {
		y := f.terms[0]
		simd.Scale(y, resampler.tile(t.at+int64(from), t.delay[from/tile], t.sfo), f.scale)
		for i, v := range y {
			f.terms[1][i] = simd.Conj(v)
		}
		simd.MulConj(power, y, y)
		for _, term := range f.terms[2:] {
			simd.Mul(term, y, power)
			y = term
		}
		visit(from, min(tile, samples-from), oscillator.along(t, from/tile))
	}
}

func sum128(x []complex128) (total complex128) {
	for _, v := range x {
		total += v
	}
	return total
}
