package kic

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/simd"
)

// fit is the model of n input samples, estimated from all of them at once.
// It starts every follower, and it is the second half of the smoother.
type fit struct {
	track
	n            int
	taps         []complex64
	dc           complex64
	power, noise float64      // of the estimate and of what it leaves
	colour       float64      // see measureColour
	gram         []complex128 // the reference's taps × taps autocorrelation
	walk         float64      // variance of the phase's step, rad² per sample
	sfoVariance  float64
	estimate     []complex64 // with the DC

	equations *regression
	work      *workspace
	sums      []blockSums
	timing    []timingError
	smoother  walkSmoother
}

// refine improves taps, DC, phases and clock in turn until they settle. It needs
// a track, and either taps or the ratio of noise to power that the first taps should expect.
func (f *fit) refine(in, reference Signal, prior Hint) {
	const fewestUpdates, mostUpdates = 2, 8
	if f.equations == nil {
		f.equations, f.work = newRegression(1, len(f.taps)), new(workspace)
	}
	if simd.Energy(f.taps) == 0 {
		power, noise := f.power, f.noise
		f.compare(in, reference)
		f.power, f.noise = power, noise
		f.updateTaps()
	}
	for update, before := 0, math.Inf(1); ; update, before = update+1, f.noise {
		f.compare(in, reference)
		if update == mostUpdates || update >= fewestUpdates && !(f.noise < 0.98*before) {
			return
		}
		if update == 0 {
			f.measureColour(in)
		}
		f.updateTaps()
		f.updatePhase(update == 0)
		f.updateClock(prior)
	}
}

// compare runs the model over the input, and gathers what the updates need.
func (f *fit) compare(in, reference Signal) {
	tiles := roundUp(f.n, tile) / tile
	f.sums, f.timing, f.estimate = resize(f.sums, tiles*tileBlocks), resize(f.timing, tiles), resize(f.estimate, tiles*tile)
	*f.work = workspace{}
	oscillator, d, z, e, unit := &f.work.oscillator, &f.work.d, &f.work.z, &f.work.e, &f.work.u
	resampler := newResampler(reference, len(f.taps))
	for k := range tiles {
		at, n := f.at+int64(k*tile), min(tile, f.n-k*tile)
		y, carrier := resampler.tile(at, f.delay[k], f.sfo), oscillator.along(&f.track, k)
		fir.SlideComplex(z[:], y, f.taps)
		estimate := f.estimate[k*tile:][:tile]
		simd.Mul(estimate, z[:], carrier)
		AddConstant(estimate, estimate, f.dc)

		AddConstant(d[:n], in.Get(at, n), -f.dc)
		simd.MulConj(d[:], d[:], carrier)
		clear(d[n:])
		clear(z[n:])
		simd.Sub(e[:], d[:], z[:])
		simd.MulConj(unit[:], ones, carrier)
		measure(f.sums[k*tileBlocks:][:tileBlocks], z[:], d[:])
		f.equations.add([][]complex64{y}, unit[:], e[:n])
		f.timing[k] = measureTiming(z[:n], e[:n], d[:])
	}
	f.equations.finish()
	_, own, miss := total(f.sums)
	f.power, f.noise = own/float64(f.n), max(miss, 1e-13*own)/float64(f.n)
	taps := len(f.taps)
	f.gram = resize(f.gram, taps*taps)
	for i := range f.gram {
		f.gram[i] = f.equations.Gram[i/taps*(taps+1)+i%taps] / complex(float64(f.n), 0)
	}
}

// updateTaps loads the diagonal by as much as the noise makes a tap uncertain.
func (f *fit) updateTaps() {
	taps, equations := len(f.taps), f.equations.Normal
	loading := 1e-7 + min(ratio(float64(taps)*f.noise, float64(f.n)*f.power), 0.1)
	for k, w := range f.taps { // the loading pulls the taps, not their change, to zero
		equations.Cross[k] -= complex(loading, 0) * equations.Gram[k*(taps+2)] * complex128(w)
	}
	equations.Gram[len(equations.Gram)-1] /= complex(1+loading, 0) // and leaves the DC alone
	change := make([]complex128, taps+1)
	solve(equations, change, loading)
	for k := range f.taps {
		f.taps[k] += complex64(change[k])
	}
	f.dc += complex64(change[taps])
}

// updatePhase smooths the measured phases as a straight line plus a random walk.
func (f *fit) updatePhase(first bool) {
	const nearby = 8 // blocks to either side that tell how noisy a block is
	blocks := len(f.sums)
	values, weights := f.smoother.measurements(blocks)
	var trend line
	var miss float64
	low, high := 0, 0
	for k, s := range f.sums {
		for ; high < min(k+nearby+1, blocks); high++ {
			miss += float64(f.sums[high].miss)
		}
		for ; low < k-nearby; low++ {
			miss -= float64(f.sums[low].miss)
		}
		noise := max(miss/float64((high-low)*block), f.noise/4)
		weights[k] = ratio(float64(s.own), disturbance(noise, f.colour))
		values[k] = f.phase[k] - f.phase[0] - f.omega*float64(k*block) + ratio(float64(imag(s.cross)), float64(s.own))
		trend.add(float64(k*block), values[k], weights[k])
	}
	if trend.weight == 0 {
		return
	}
	slope := trend.slope()
	for k := range values {
		values[k] -= slope * float64(k*block)
	}
	f.walk = f.smoother.bestWalk(f.walk, first, 1+int(f.colour/4))
	f.omega += slope
	var change line // its mean is left to the taps, whose update holds it too
	for k, smooth := range f.smoother.smooth(f.walk) {
		values[k] = smooth + f.phase[0] + f.omega*float64(k*block) - f.phase[k]
		change.add(0, values[k], float64(f.sums[k].own))
	}
	_, mean := change.mean()
	for k := range values {
		f.phase[k] += values[k] - mean
	}
}

// updateClock corrects the SFO by the slope of the timing errors, and leaves their mean to the taps.
func (f *fit) updateClock(prior Hint) {
	var errors, turn line
	for k, t := range f.timing {
		_, _, miss := total(f.sums[k*tileBlocks:][:tileBlocks])
		errors.add(float64(k*tile+tile/2), ratio(t.pull, t.weight), ratio(t.weight, disturbance(max(miss/tile, f.noise), f.colour)))
		turn.add(0, t.turn, t.weight)
	}
	information, pull := errors.moments()
	f.sfoVariance = 1 / (max(information, 0) + 1/prior.SFOVariance)
	change := f.sfoVariance * (pull + (prior.SFO-f.sfo)/prior.SFOVariance)
	pivot, _ := errors.mean()
	f.setClock(pivot, f.delay[0]-f.sfo*pivot, f.sfo+change)
	_, perSample := turn.mean()
	f.omega -= perSample * change
	for k := range f.phase {
		f.phase[k] -= perSample * change * (float64(k*block+block/2) - pivot)
	}
}

// referencePower is that of the reference as it was resampled.
func (f *fit) referencePower() float64 { return real(f.gram[0]) }

// measureColour finds how much more the error disturbs an estimate than white noise of the same power,
// which is Σ ρ(k)·conj(σ(k)) over the autocorrelations of the estimate and the error.
func (f *fit) measureColour(in Signal) {
	const (
		least   = 1.3 // of two signals that fill 77 % of the band, since one may start at any time
		mostLag = 1024
	)
	n := min(f.n, 16384)
	z, e := make([]complex64, n+mostLag), make([]complex64, n+mostLag)
	AddConstant(z[:n], f.estimate, -f.dc)
	simd.Sub(e[:n], in.Get(f.at, n), f.estimate)
	var own, other [lagGroup]complex64
	colour, ownEnergy, energies := -1.0, energy(z), energy(z)*energy(e)
	for lag := 0; lag < min(mostLag, n/8); lag += lagGroup {
		correlate(own[:], z[lag:], z[:n])
		correlate(other[:], e[lag:], e[:n])
		colour += 2 * ratio(real(simd.DotConj(own[:], other[:])), energies)
		if norm32(own[lagGroup-1])+norm32(own[lagGroup-2]) < 0.005*ownEnergy*ownEnergy {
			break
		}
	}
	if f.colour = least; colour > least && finite(colour) {
		f.colour = colour
	}
}

// disturbance is what noise of that power adds to the variance of a real quantity, times the energy that measures it.
func disturbance(noise, colour float64) float64 { return noise * colour / 2 }

// strongestPath is the delay, after that of the centre tap, at which the model's
// output is most like the reference. The taps' own peak would move with what they hold out of band.
func (f *fit) strongestPath(taps []complex64) float64 {
	response, peak := make([]complex128, len(taps)), 0
	for i := range response {
		for k, w := range taps {
			response[i] += f.gram[i*len(taps)+k] * complex128(w)
		}
		if norm(response[i]) > norm(response[peak]) {
			peak = i
		}
	}
	between := func(x float64) float64 {
		var sum complex128
		for i := max(peak-4, 0); i < min(peak+5, len(taps)); i++ {
			sum += response[i] * complex(fir.Sinc(x-float64(i))*fir.Sinc((x-float64(i))/5), 0)
		}
		return cmplx.Abs(sum)
	}
	x := float64(peak)
	for _, step := range []float64{0.5, 0.1} {
		x += step * vertex(between(x-step), between(x), between(x+step))
	}
	return float64(centreTap(len(taps))) - x
}

// vertex is the place, from −1 to 1, of the top of the parabola through three even points.
func vertex(before, at, after float64) float64 {
	return clamp(ratio(after-before, 2*(2*at-before-after)), -1, 1)
}
