package sinks

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

type residualMeter struct {
	In         graph.In[complex64]  `doc:"a canceller's output"`
	Signal     graph.In[complex64]  `doc:"the signal of interest as it was received"`
	Noise      graph.In[complex64]  `doc:"the noise that was added"`
	Out        graph.Out[complex64] `doc:"the residual itself"`
	ResidualDB graph.Decibels       `doc:"interference left, over the noise"`
	SINRDB     graph.Decibels       `name:"sinr_db" doc:"signal over residual and noise"`
}

func init() {
	graph.Register("residual_meter", `Measures the interference that a canceller left, in a simulation.
The residual is in − signal − noise, sample by sample. Subtracting powers instead would read several dB low.`, &residualMeter{})
}

func (b *residualMeter) Run(*graph.Env) error {
	for cleaned := range steadyPieces(&b.In) {
		signal, noise := b.Signal.Exactly(len(cleaned)), b.Noise.Exactly(len(cleaned))
		n := min(len(signal), len(noise))
		left := b.Out.Buffer(n)
		simd.Sub(left, cleaned[:n], signal[:n])
		b.SINRDB.Add(simd.Energy(signal[:n]), simd.Energy(left))
		simd.Sub(left, left, noise[:n])
		b.ResidualDB.Add(simd.Energy(left), simd.Energy(noise[:n]))
		if b.Out.Send(n); n < len(cleaned) {
			break
		}
	}
	return nil
}
