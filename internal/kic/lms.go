package kic

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/simd"
)

// lms is what VSS-FO-LMS and plain NLMS share: taps that adapt at every sample.
type lms struct {
	resampler *resampler
	taps      []complex64
	first     []complex64 // the taps at the start
	turned    float64     // rad that they have turned since
	reference float64     // running power of y
	latest    float64     // its power in the last tile
	delay     float64
}

func newLMS(start *fit, reference Signal) lms {
	taps := len(start.taps)
	l := lms{resampler: newResampler(reference, taps), reference: start.referencePower(), delay: start.delay[0]}
	l.taps = append(make([]complex64, 0, roundUp(taps, lagGroup)), start.taps...)
	l.first = append(l.first, start.taps...)
	return l
}

func (l *lms) currentTaps() []complex64 { return l.taps }

// next returns a tile of the reference and the power to divide steps by, which a sudden burst raises at once.
func (l *lms) next(at int64, sfo float64, course *track) (y []complex64, power float64) {
	y = l.resampler.tile(at, l.delay, sfo)
	course.delay, l.delay = append(course.delay, l.delay), l.delay-sfo*tile
	// The taps take up phase that the carrier misses. The track must show it, for the distortion terms.
	l.turned += math.Remainder(cmplx.Phase(simd.DotConj(l.taps, l.first))-l.turned, 2*math.Pi)
	l.latest = energy(y[:tile]) / tile
	l.reference += (1 - memoryOfPower) * (l.latest - l.reference)
	return y, max(l.reference, l.latest/2)
}

// nlms is the baseline, which knows of no offsets: its taps must turn with the carrier.
type nlms struct {
	lms
	step, omega float64
}

func newNLMS(start *fit, reference Signal, step float64) *nlms {
	f := &nlms{lms: newLMS(start, reference), step: step, omega: start.omega}
	simd.Scale(f.taps, f.taps, complex64(cis(start.phase[0])))
	return f
}

func (f *nlms) follow(estimate, d []complex64, at int64, course *track) float64 {
	y, power := f.next(at, 0, course)
	adapt(estimate, d, y, f.taps, float32(ratio(f.step, power*float64(len(f.taps)))))
	for range tileBlocks {
		course.phase = append(course.phase, f.turned)
	}
	course.omega, course.sfo = f.omega, 0
	return f.latest
}

// The paper's forgetting factors, raised to the number of samples between updates.
var (
	memoryOfPower    = math.Pow(0.999, tile)
	memoryOfEstimate = math.Pow(0.999, block)
	memoryOfError    = math.Pow(0.99995, block)
	memoryOfGradient = math.Pow(0.9995, block)
	memoryOfPhase    = math.Pow(0.99999, block)
	memoryOfTiming   = math.Pow(0.99999, tile)
)

// vss is VSS-FO-LMS: gradient descent on taps, carrier offset and clock offset, each with a step
// that grows with the mean of its gradient. The offsets' steps are the fixed points of the
// published recursions. Steps and carrier are renewed every block, and the clock every tile.
type vss struct {
	lms
	*workspace
	phase, omega, sfo      float64 // phase is at the start of the next block
	power, noise           float64 // of the estimate and the error
	meanGradient, gradient []complex64
	meanPhase, meanTiming  float64 // gradients
}

func newVSS(start *fit, reference Signal) *vss {
	lags := roundUp(len(start.taps), lagGroup)
	return &vss{
		lms: newLMS(start, reference), workspace: new(workspace),
		phase: start.phase[0] - start.omega*block/2, omega: start.omega, sfo: start.sfo,
		power: start.power, noise: start.noise,
		meanGradient: make([]complex64, lags), gradient: make([]complex64, lags),
	}
}

func (f *vss) follow(estimate, input []complex64, at int64, course *track) float64 {
	y, reference := f.next(at, f.sfo, course)
	o, taps := &f.oscillator, len(f.taps)
	o.tune(f.omega)
	start := f.phase
	turn := cis(start)
	var step, agility, scale float64
	for b := range tileBlocks {
		// explained is the share of the error that better taps would remove.
		explained := min(ratio(f.gradientPower(), reference*f.noise), 0.99)
		step = clamp(1-math.Sqrt(1-explained), 1e-5, 0.25) / float64(taps)
		agility = ratio(step*f.power, f.noise*(1-explained)*(1+2*step))
		scale = ratio(1, f.power+1e-3*f.noise)

		from := b * block
		carrier, d, z, e := o.out[from:][:block], f.d[from:][:block], f.z[from:][:block], f.e[from:][:block]
		centre := f.phase + f.omega*block/2
		o.set(b, turn*cis(centre-start), f.omega)
		spin(carrier, &o.ramp, o.knots[b:b+1])
		simd.MulConj(d, input[from:], carrier)
		adapt(z, d, y[from:], f.taps, float32(ratio(step, reference)))
		course.phase = append(course.phase, centre+f.turned)
		f.phase += f.omega * block

		var sums [1]blockSums
		measure(sums[:], z, d)
		simd.Sub(e, d, z)
		correlate(f.gradient, y[from:], e)
		simd.AddScaled(f.meanGradient, f.gradient, f.meanGradient, complex(float32(memoryOfGradient), 0))
		pull := float64(imag(sums[0].cross))
		f.meanPhase += (1 - memoryOfPhase) * (pull/block - f.meanPhase)
		mean := f.meanPhase * scale
		f.omega += max(min(512*agility*mean*mean, 0.25*step*step), 1e-12) * pull * scale
		f.power += (1 - memoryOfEstimate) * (float64(sums[0].own)/block - f.power)
		f.noise += (1 - memoryOfError) * (float64(sums[0].miss)/block - f.noise)
	}
	simd.Mul(estimate, f.z[:], o.out[:])

	const mostTimingStep = 1e-6 // beyond it, a loop that acts once per tile would ring
	e := f.e[1:][:tile-16]
	pull := real(compare(e, f.z[2:]).cross-compare(e, f.z[:]).cross) / 2
	f.meanTiming += (1 - memoryOfTiming) * (pull/tile - f.meanTiming)
	mean := f.meanTiming * scale
	f.sfo = clamp(f.sfo+max(min(agility*mean*mean, 0.05*step*step, mostTimingStep), 1e-12)*pull*scale, -maxSFO, maxSFO)
	course.omega, course.sfo = f.omega, f.sfo
	return f.latest
}

// gradientPower is ‖R‖², for R the running mean of conj(y)·e; meanGradient holds the running sum.
func (f *vss) gradientPower() (power float64) {
	for _, g := range f.meanGradient[:len(f.taps)] {
		power += norm32(g)
	}
	weight := (1 - memoryOfGradient) / block
	return power * weight * weight
}
