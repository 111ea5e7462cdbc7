package sources

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/gauss"
)

type noiseSource struct {
	Out     graph.Out[complex64]
	PowerDB float64 `default:"0" min:"-300" max:"300" unit:"dB" doc:"total power; 0 dB is a mean |x|² of 1"`
	extent
	Rate float64 `min:"0" unit:"S/s" doc:"sample rate, if any block needs one"`
}

func init() {
	graph.Register("noise_source", "Sends white complex Gaussian noise.\nEvery sample is drawn afresh, and the tails reach 7.5 standard deviations.", &noiseSource{})
}

func (b *noiseSource) Check(*graph.Setup) error {
	announce(&b.Out, b.Rate, b.Samples)
	return nil
}

func (b *noiseSource) Run(env *graph.Env) error {
	source, power := gauss.New(env.Seed()), math.Pow(10, b.PowerDB/10)
	graph.Generate(&b.Out, orEndless(b.Samples), func(dst []complex64) { source.Fill(dst, power) })
	return nil
}
