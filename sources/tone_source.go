package sources

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/nco"
	"github.com/flowrun/flowrun/internal/units"
)

type toneSource struct {
	Out      graph.Out[complex64]
	FreqHz   float64 `default:"0" unit:"Hz" example:"12500" doc:"frequency, within half the rate either way"`
	Rate     float64 `is:"required" min:"1e-9" unit:"S/s" example:"1e6" doc:"sample rate"`
	PowerDB  float64 `default:"0" min:"-300" max:"300" unit:"dB" doc:"power; 0 dB is a magnitude of 1"`
	PhaseDeg float64 `default:"0" unit:"°" doc:"phase of the first sample"`
	extent
}

func init() {
	graph.Register("tone_source", "Sends a complex tone, whose phase stays exact however long it runs.", &toneSource{})
}

func (b *toneSource) Check(*graph.Setup) error {
	if math.Abs(b.FreqHz) > b.Rate/2 {
		return graph.BadParam("freq_hz", "must be within half the rate, ±%s", units.Format(b.Rate/2, "Hz"))
	}
	announce(&b.Out, b.Rate, b.Samples)
	return nil
}

func (b *toneSource) Run(*graph.Env) error {
	oscillator, level := nco.New(b.PhaseDeg/360, b.FreqHz/b.Rate, 0), make([]complex64, graph.ChunkSize)
	amplitude := float32(math.Pow(10, b.PowerDB/20))
	for i := range level {
		level[i] = complex(amplitude, 0)
	}
	graph.Generate(&b.Out, orEndless(b.Samples), func(dst []complex64) { oscillator.Mix(dst, level) })
	return nil
}
