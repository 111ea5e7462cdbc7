package channel

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

type rappAmplifier struct {
	In           graph.In[complex64]
	Out          graph.Out[complex64]
	GainDB       float64 `default:"0" min:"-200" max:"200" unit:"dB" doc:"for small signals; for a unit-power input it is minus the input back-off"`
	SaturationDB float64 `default:"0" min:"-200" max:"200" unit:"dB" doc:"the power that the output approaches"`
	Smoothness   float64 `default:"3" min:"0.1" max:"100" doc:"p; a large one gives a hard limiter"`
}

func init() {
	graph.Register("rapp_amplifier", `Saturates like a solid-state power amplifier, by Rapp's model.
An amplified amplitude a becomes a / (1 + (a/saturation)^2p)^(1/2p). The phase stays.`, &rappAmplifier{})
}

func (b *rappAmplifier) Run(*graph.Env) error {
	gain, drive, p := math.Pow(10, b.GainDB/20), math.Pow(10, (b.GainDB-b.SaturationDB)/10), b.Smoothness
	lastPower, scale := 0.0, float32(gain) // constant-envelope signals need the powers only once
	graph.Map(&b.In, &b.Out, func(dst, src []complex64) {
		for i, x := range src {
			if power := drive * (float64(real(x))*float64(real(x)) + float64(imag(x))*float64(imag(x))); power != lastPower {
				// Above saturation, the same with the large term taken out, so that it cannot overflow.
				larger, ratio := max(power, 1), min(power, 1/power)
				lastPower, scale = power, float32(gain/math.Sqrt(larger)*math.Pow(1+math.Pow(ratio, p), -0.5/p))
			}
			dst[i] = complex(real(x)*scale, imag(x)*scale)
		}
	})
	return nil
}
