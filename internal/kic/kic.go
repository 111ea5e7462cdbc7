// Package kic cancels known interference: it finds a reference signal in what was
// received, follows it through a channel with carrier and clock offsets, and subtracts it.
//
// All methods share one model. With y the reference, resampled to the receiver's clock,
//
//	in[n] ≈ dc + exp(jφ[n]) · Σ taps[k]·y[n + k − centre]
//
// A search finds the delay and carrier offset, a batch fit of the first few thousand
// samples starts a follower, and a monitor sends the canceller back to the search when
// the model stops holding. Every step is divided by a power, so scale drops out.
package kic

import "math"

// Method is the way in which a canceller follows the channel.
type Method int

// The methods.
const (
	Tracker  Method = iota // Kalman loops for phase and timing, slow taps
	Smoother               // the tracker, then a batch fit of each window
	VSS                    // VSS-FO-LMS, by Pärlin, Byman, Meriläinen and Riihonen
	NLMS                   // taps alone
)

// Config sets up a canceller.
type Config struct {
	Method   Method
	Taps     int
	Order    int     // 1 is linear; 3, 5 and 7 add I/Q imbalance and amplifier terms
	MaxDelay int     // of the search, to either side, in samples
	MaxCFO   float64 // of the search, to either side, in cycles per sample
	Walk     float64 // Tracker: variance of the phase's step, rad² per sample; 0 lets it choose
	Step     float64 // NLMS: step size
	Window   int     // Smoother: samples fitted at once
}

// Offsets place the reference in the input at one sample n.
type Offsets struct {
	Delay float64 // in[n] holds reference[n − Delay], by the strongest path
	CFO   float64 // cycles per sample
	SFO   float64 // the reference advances 1 + SFO samples per input sample
}

// Hint says where to look first, as of sample 0.
type Hint struct {
	Offsets
	SFOVariance float64 // 0 if the SFO is a guess
}

const (
	block      = 32  // samples that share one phase
	tile       = 256 // samples that share one set of taps and one timing
	tileBlocks = tile / block

	guessedSFOVariance = 4e-10 // 20 ppm
	maxSFO             = 1e-3
)

func roundUp(n, step int) int { return (n + step - 1) / step * step }

func clamp[T int | int64 | float64](x, low, high T) T { return min(max(x, low), high) }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// ratio is a/b, or 0 if there is nothing to divide by.
func ratio(a, b float64) float64 {
	if b > 0 {
		return a / b
	}
	return 0
}

func norm(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

func norm32(x complex64) float64 { return norm(complex128(x)) }

// resize returns a slice of n arbitrary items, in x's memory if that is large enough.
func resize[T any](x []T, n int) []T {
	if n > cap(x) {
		return make([]T, n)
	}
	return x[:n]
}

// cis is exp(j·angle), quickly for the small angles that a loop corrects by.
func cis(angle float64) complex128 {
	if angle*angle > 2.5e-3 {
		return wideCis(angle)
	}
	return complex(1-angle*angle/2, angle-angle*angle*angle*(1.0/6))
}

func wideCis(angle float64) complex128 {
	sin, cos := math.Sincos(angle)
	return complex(cos, sin)
}

// line gathers a weighted straight-line fit of y against x.
type line struct{ weight, x, y, xx, xy float64 }

func (l *line) add(x, y, weight float64) {
	l.weight += weight
	l.x += weight * x
	l.y += weight * y
	l.xx += weight * x * x
	l.xy += weight * x * y
}

func (l *line) mean() (x, y float64) { return ratio(l.x, l.weight), ratio(l.y, l.weight) }

// moments are about the mean. With weights of 1/variance, xx is the slope's information.
func (l *line) moments() (xx, xy float64) {
	x, y := l.mean()
	return l.xx - x*l.x, l.xy - y*l.x
}

func (l *line) slope() float64 {
	xx, xy := l.moments()
	if xx < 1e-12*l.xx {
		return 0
	}
	return ratio(xy, xx)
}
