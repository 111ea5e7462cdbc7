package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fir"
)

const mostTaps = 1 << 20

type filter[T complex64 | float32] struct {
	In   graph.In[T]
	Out  graph.Out[T]
	Taps []T `is:"required" example:"[0.25, 0.5, 0.25]" doc:"the impulse response; each tap is a number, or [re, im] for a complex stream"`

	start func(taps []T) (apply func(dst, src []T))
}

func init() {
	graph.Register("fir", `Filters a stream with the taps given.
The filter is causal and starts from silence, and as many samples leave as enter. Tags keep their indices.
Long filters work by FFT, and still answer each sample at once.`,
		&filter[complex64]{start: func(taps []complex64) func(dst, src []complex64) { return fir.New(taps).Apply }},
		&filter[float32]{start: func(taps []float32) func(dst, src []float32) { return fir.NewReal(taps).ApplyReal }})
}

func (b *filter[T]) Check(*graph.Setup) error {
	if len(b.Taps) == 0 || len(b.Taps) > mostTaps {
		return graph.BadParam("taps", "must have from 1 to %d entries, not %d", mostTaps, len(b.Taps))
	}
	return nil
}

func (b *filter[T]) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, b.start(b.Taps))
	return nil
}
