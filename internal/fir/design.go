package fir

import "math"

// Sinc is sin(πx)/(πx).
func Sinc(x float64) float64 {
	switch x {
	case 0:
		return 1
	case math.Round(x):
		return 0
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// Kaiser is the window of shape beta at x; it is 1 at 0, and 0 outside [−1, 1].
func Kaiser(x, beta float64) float64 {
	if math.Abs(x) > 1 {
		return 0
	}
	return bessel(beta*math.Sqrt(1-x*x)) / bessel(beta)
}

// bessel is I₀(x), by its power series.
func bessel(x float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > 1e-16*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// kaiserEstimate is Kaiser's estimate of the length and shape that give an attenuation in dB
// after a transition of that width in cycles per sample. The length is a float, since it may be absurd.
func kaiserEstimate(transition, attenuationDB float64) (length, beta float64) {
	beta = 0.1102 * (attenuationDB - 8.7)
	if over := max(attenuationDB-21, 0); attenuationDB <= 50 {
		beta = 0.5842*math.Pow(over, 0.4) + 0.07886*over
	}
	return math.Ceil((attenuationDB-7.95)/(2.285*2*math.Pi*transition)) + 1, beta
}

// Lowpass returns a Kaiser-windowed sinc with unit gain at DC and half that at cutoff, in cycles per sample.
func Lowpass(length int, cutoff, beta float64) []float32 {
	exact, sum, middle := make([]float64, length), 0.0, float64(length-1)/2
	for i := range exact {
		x := float64(i) - middle
		exact[i] = Sinc(2*cutoff*x) * Kaiser(x/max(middle, 1), beta)
		sum += exact[i]
	}
	taps := make([]float32, length)
	for i := range taps {
		taps[i] = float32(exact[i] / sum)
	}
	return taps
}

// Design describes a low-pass filter, with frequencies in cycles per sample.
type Design struct {
	Cutoff        float64 // where the gain is one half
	Transition    float64 // width of the slope around the cutoff
	AttenuationDB float64
}

// Kaiser's formulas fall short by up to this much.
const marginDB = 3

// Length is the odd number of taps that the design needs. It is a float, since it may be absurd.
func (d Design) Length() float64 {
	length, _ := kaiserEstimate(d.Transition, d.AttenuationDB+marginDB)
	return 2*math.Floor(length/2) + 1
}

// Taps are symmetric, with unit gain at DC.
func (d Design) Taps() []float32 {
	_, beta := kaiserEstimate(d.Transition, d.AttenuationDB+marginDB)
	return Lowpass(int(d.Length()), d.Cutoff, beta)
}
