package cfo

import (
	"math"
	"math/cmplx"

	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/simd"
)

// Tracker follows the phase and the residual offset from its own decisions. It is
// a Kalman filter; without wander, that is the least-squares line through all cells so far.
type Tracker struct {
	Set    *constellation.Constellation
	Wander float64 // variance that the phase gains per cell, rad²
	// Wary makes the tracker start afresh whenever the cells fit better without it. It serves where the
	// phase may be right already and many decisions wrong, so that tracking would only walk away.
	Wary bool

	prior                    Residual
	phase, step              float64 // at the next cell; rad, and rad per cell
	phaseVar, cross, stepVar float64
	advantage                float64 // how much better the tracked cells have lately fitted
	spread                   float64 // the variance of that, if it were chance
	noise, calls             float64 // a running mean, and how many calls it covers
	labels                   []byte
	decided, spare           []complex64
}

// Reset forgets all cells, and starts from the given uncertainty.
func (t *Tracker) Reset(prior Residual) {
	t.prior, t.phase, t.step, t.advantage, t.spread = prior, 0, 0, 0, 0
	t.phaseVar, t.cross, t.stepVar = prior.At(0).Phase, prior.Drift*prior.Age, prior.Drift
}

// Track turns the next few cells back into dst, and returns the blur that remains in them.
// If noise is 0, the tracker measures it.
func (t *Tracker) Track(dst, cells []complex64, noise float64) constellation.Blur {
	if len(t.labels) < len(cells) {
		t.labels, t.decided, t.spare = make([]byte, len(cells)), make([]complex64, len(cells)), make([]complex64, len(cells))
	}
	dst = dst[:len(cells)]
	labels, decided, middle := t.labels[:len(cells)], t.decided[:len(cells)], float64(len(cells)-1)/2
	turnBack := func() { simd.Rotate(dst, cells, t.step*middle-t.phase, -t.step) }

	t.advance(middle)
	turnBack()
	if noise == 0 {
		noise = t.measureNoise(dst)
	}
	t.Set.DecideBlurred(labels, dst, constellation.Blur{Noise: noise, Phase: t.phaseVar})
	t.Set.MapLabels(decided, labels)
	if t.Wary && t.misleads(dst, cells) {
		t.Reset(t.prior)
		copy(dst, cells)
		return constellation.Blur{Noise: noise}
	}
	if angle, energy := cmplx.Phase(simd.DotConj(dst, decided)), simd.Energy(decided); !math.IsNaN(angle) && energy > 0 {
		t.update(angle, noise/(2*energy))
		turnBack()
	}
	blur := constellation.Blur{Noise: noise, Phase: t.phaseVar}
	t.advance(middle + 1)
	return blur
}

func (t *Tracker) advance(cells float64) {
	t.phase = math.Remainder(t.phase+t.step*cells, 2*math.Pi)
	t.phaseVar += cells * (2*t.cross + cells*t.stepVar + t.Wander)
	t.cross += cells * t.stepVar
}

// update takes in a measured phase error of the given variance.
func (t *Tracker) update(angle, variance float64) {
	total := t.phaseVar + variance
	t.phase += angle * t.phaseVar / total
	t.step += angle * t.cross / total
	t.stepVar = max(t.stepVar-t.cross*t.cross/total, 0)
	t.cross *= variance / total
	t.phaseVar *= variance / total
}

// misleads compares the fits with and without tracking, over about the last 16 calls. Once the phase
// has run far and clearly fits better, the tracker stops being wary: a quarter turn fits QAM as well as none.
func (t *Tracker) misleads(tracked, cells []complex64) bool {
	if gain := t.misfit(cells) - t.misfit(tracked); gain-gain == 0 {
		t.advantage += gain - t.advantage/16
		t.spread += gain*gain - t.spread/8
	}
	if math.Abs(t.phase) > math.Pi/16 && t.advantage > 4*math.Sqrt(t.spread) {
		t.Wary = false
	}
	return t.advantage < 0
}

func (t *Tracker) measureNoise(tracked []complex64) float64 {
	if noise := t.misfit(tracked) / float64(len(tracked)); noise-noise == 0 {
		t.calls = min(t.calls+1, 32)
		t.noise += (min(noise, t.Set.Power()) - t.noise) / t.calls
	}
	return max(t.noise, LeastNoise*t.Set.Power())
}

func (t *Tracker) misfit(cells []complex64) float64 {
	difference := t.spare[:len(cells)]
	t.Set.Decide(difference, cells)
	simd.Sub(difference, difference, cells)
	return simd.Energy(difference)
}
