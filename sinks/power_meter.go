package sinks

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

type powerMeter struct {
	In      graph.In[complex64]
	PowerDB graph.Decibels `doc:"mean power; 0 dB is a magnitude of 1"`
	Samples graph.Count    `doc:"samples seen"`
}

func init() { graph.Register("power_meter", "Measures mean power.", &powerMeter{}) }

func (b *powerMeter) Run(*graph.Env) error {
	for x := range steadyPieces(&b.In) {
		b.PowerDB.Add(simd.Energy(x), float64(len(x)))
		b.Samples.Add(len(x))
	}
	return nil
}
