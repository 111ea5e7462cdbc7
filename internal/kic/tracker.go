package kic

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// follower adapts the model to the input, tile after tile, from where a fit starts.
type follower interface {
	// follow writes the estimate of one tile d, which is free of DC, and adds the tile to the track.
	// It returns the reference's power in the tile.
	follow(estimate, d []complex64, at int64, t *track) float64
	currentTaps() []complex64
}

// Variances per sample of what the tracker expects to change.
const (
	usualWalk  = 1e-6 // of the phase: a linewidth of 1 Hz at 6.5 MS/s
	omegaDrift = 1e-17
	delayWalk  = 1e-13
	sfoDrift   = 1e-22
	tapDrift   = 1e-12 // relative to the estimate's power
)

// slowTiles is the number of tiles between moves of the taps and the timing.
const slowTiles = 4

// kalman follows a value and its rate per sample.
type kalman struct {
	value, rate float64
	vv, vr, rr  float64 // their covariance
	walk, drift float64 // variance per sample of the value's and the rate's steps
}

// correct takes in a measurement of the value's error, as weight·error and weight = 1/variance.
func (k *kalman) correct(pull, weight float64) {
	kept := 1 / (1 + k.vv*weight)
	k.value += k.vv * kept * pull
	k.rate += k.vr * kept * pull
	k.rr -= k.vr * k.vr * weight * kept
	k.vv, k.vr = k.vv*kept, k.vr*kept
}

func (k *kalman) advance(samples float64) {
	k.value += samples * k.rate
	k.vv += samples * (2*k.vr + samples*k.rr + k.walk)
	k.vr += samples * k.rr
	k.rr += samples * k.drift
}

// tracker gives the one fast quantity, the common phase, a loop of its own, so that the taps can move slowly.
type tracker struct {
	resampler     *resampler
	phase         kalman // at the centre of the next block
	advance       kalman // minus the delay, at the centre of the next tile
	taps          []complex64
	tapError      float64     // the power that the taps' error adds, per tap
	whitener      []complex64 // columns of the inverse of the reference's autocorrelation
	reference     float64     // the power that the whitener is for
	noise, colour float64

	tiles    int
	gradient []complex64
	gathered []complex64 // since the taps last moved
	*workspace
	sums [tileBlocks]blockSums
}

func newTracker(start *fit, reference Signal, walk float64) *tracker {
	taps, n := len(start.taps), float64(start.n)
	if walk == 0 {
		walk = max(usualWalk, start.walk/2)
	}
	jitter := ratio(disturbance(start.noise, start.colour), start.power) // variance of one sample's phase
	t := &tracker{
		workspace: new(workspace), resampler: newResampler(reference, taps), taps: slices.Clone(start.taps),
		tapError: start.noise / n, reference: start.referencePower(), noise: start.noise, colour: start.colour,
		gradient: make([]complex64, roundUp(taps, lagGroup)), gathered: make([]complex64, taps),
		phase: kalman{
			value: start.phase[0], vv: math.Sqrt(walk*jitter) + 4*jitter/n, walk: walk,
			rate: start.omega, rr: (12*jitter/(n*n) + walk) / n, drift: omegaDrift,
		},
		advance: kalman{
			value: start.sfo*tile/2 - start.delay[0], vv: start.sfoVariance * n * n / 4, walk: delayWalk,
			rate: start.sfo, rr: start.sfoVariance, drift: sfoDrift,
		},
	}
	t.advance.vr = -start.sfoVariance * n / 2 // the fit knows the timing best at its middle
	var factor lsq.Cholesky
	inverse := make([]complex128, taps*taps)
	if factor.Factor(start.gram, taps, 1e-3) {
		factor.Inverse(inverse)
	}
	for _, v := range inverse {
		t.whitener = append(t.whitener, complex64(cmplx.Conj(v)*complex(t.reference, 0)))
	}
	return t
}

func (t *tracker) currentTaps() []complex64 { return t.taps }

func (t *tracker) follow(estimate, d []complex64, at int64, course *track) float64 {
	delay := t.advance.rate*tile/2 - t.advance.value
	y := t.resampler.tile(at, delay, t.advance.rate)
	fir.SlideComplex(t.z[:], y, t.taps)
	carrier, own, noise := t.followPhase(d, course)
	course.delay, course.omega, course.sfo = append(course.delay, delay), t.phase.rate, t.advance.rate

	simd.Mul(estimate, t.z[:], carrier)
	simd.Sub(t.e[:], d, estimate)
	simd.MulConj(t.e[:], t.e[:], carrier)
	power := energy(y[:tile]) / tile
	t.gatherGradient(y, ratio(power, t.reference), own, noise)
	if t.tiles++; t.tiles%slowTiles == 0 && noise > 0 {
		timing, before := measureTiming(t.z[:], t.e[:], t.u[:]), t.advance.value
		t.advance.correct(timing.pull/disturbance(noise, t.colour), timing.weight/disturbance(noise, t.colour))
		t.advance.rate = clamp(t.advance.rate, -maxSFO, maxSFO)
		t.phase.value -= timing.turn * (t.advance.value - before)
		for k, g := range t.gathered {
			simd.AddScaled(t.taps, t.taps, t.whitener[k*len(t.taps):], g)
		}
		clear(t.gathered)
	}
	t.advance.advance(tile)
	return power
}

// followPhase measures the whole tile against the predicted carrier, so that the loop
// itself needs only a few numbers per block. It returns the corrected carrier, the
// estimate's energy, and the noise power to trust this tile by.
func (t *tracker) followPhase(d []complex64, course *track) (carrier []complex64, own, noise float64) {
	o, start, omega := &t.oscillator, t.phase.value, t.phase.rate
	o.tune(omega)
	turn, step := wideCis(start), o.step*cis((omega-o.omega)*block)
	for b := range tileBlocks {
		o.set(b, turn, omega)
		turn *= step
	}
	simd.Mul(t.u[:], t.z[:], o.carrier())
	measure(t.sums[:], t.u[:], d)

	var trust, phases [tileBlocks]float64
	var misses float64
	for b, s := range t.sums {
		// The noise is what no phase or gain could explain. A sudden burst counts at once, or it would throw the loop.
		miss := math.Abs(float64(s.miss)-ratio(norm32(s.cross), float64(s.own)))/(block-1) + 1e-15*float64(s.own)
		if noise = t.noise; miss > 2*noise {
			noise = miss / 2
		}
		trust[b] = ratio(1, disturbance(noise, t.colour))
		t.noise += (miss - t.noise) * (block / 1024.0)
		own, misses = own+float64(s.own), misses+miss
	}
	// This is kalman's correct and advance, on the distance from the prediction, in registers.
	p := &t.phase
	value, rate, vv, vr, rr := 0.0, 0.0, p.vv, p.vr, p.rr
	for b := range tileBlocks {
		s, turn := &t.sums[b], cis(value)
		weight := trust[b] * float64(s.own)
		kept := 1 / (1 + vv*weight)
		pull := kept * trust[b] * (real(turn)*float64(imag(s.cross)) - imag(turn)*float64(real(s.cross)+s.own))
		phases[b], rate = value+vv*pull, rate+vr*pull
		vv, vr, rr = vv*kept, vr*kept, rr-vr*vr*weight*kept
		value, vv, vr, rr = phases[b]+block*rate, vv+block*(2*vr+block*rr+p.walk), vr+block*rr, rr+block*p.drift
	}
	p.value, p.rate, p.vv, p.vr, p.rr = value+start+omega*tile, rate+omega, vv, vr, rr
	for b, shift := range phases {
		turn, k := complex64(cis(shift)), &o.knots[b]
		k.gain, k.slope = simd.Times(k.gain, turn), simd.Times(k.slope, turn)
		phases[b] += start + omega*float64(b*block)
	}
	course.phase = append(course.phase, phases[:]...)
	return o.carrier(), own, max(t.noise, misses/tileBlocks/2)
}

// gatherGradient weighs it for a Kalman step in which all taps of the whitened reference share one variance.
// level is the reference's power in this tile, relative to the whitener's.
func (t *tracker) gatherGradient(y []complex64, level, own, noise float64) {
	gain := min(ratio(t.tapError, t.tapError*level+noise/tile), 0.5/slowTiles/max(level, 1))
	t.tapError = (1-gain*level)*t.tapError + tapDrift*own
	correlate(t.gradient, y, t.e[:])
	simd.AddScaled(t.gathered, t.gathered, t.gradient, complex(float32(ratio(gain, tile*t.reference)), 0))
}
