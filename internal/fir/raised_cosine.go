package fir

import "math"

// RootRaisedCosine returns 2·reach·ratio + 1 taps of that pulse, at ratio taps per symbol and about unit gain at DC.
func RootRaisedCosine(rolloff float64, ratio, reach int) []float32 {
	taps := make([]float32, 2*reach*ratio+1)
	for i := range taps {
		t := float64(i-reach*ratio) / float64(ratio)
		// This form, a sum of three sincs, has no 0/0 at t = 0 or ±1/(4·rolloff).
		pulse := (1-rolloff)*Sinc((1-rolloff)*t) +
			rolloff*(math.Cos(math.Pi*(t+0.25))*Sinc(rolloff*t+0.25)+math.Cos(math.Pi*(t-0.25))*Sinc(rolloff*t-0.25))
		taps[i] = float32(pulse / float64(ratio))
	}
	return taps
}
