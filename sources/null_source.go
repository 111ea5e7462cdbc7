package sources

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

type nullSource struct {
	wire.Light
	Out graph.Out[complex64]
	extent
	Rate float64 `min:"0" unit:"S/s" doc:"sample rate, if any block needs one"`
}

func init() { graph.Register("null_source", "Sends complex zeros.", &nullSource{}) }

func (b *nullSource) Check(*graph.Setup) error {
	announce(&b.Out, b.Rate, b.Samples)
	return nil
}

func (b *nullSource) Run(*graph.Env) error {
	graph.Generate(&b.Out, orEndless(b.Samples), func(dst []complex64) { clear(dst) })
	return nil
}
