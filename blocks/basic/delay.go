package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

type delay[T any] struct {
	wire.Light
	In      graph.In[T]
	Out     graph.Out[T]
	Samples int64 `is:"required" min:"0" unit:"samples" example:"7" doc:"zeros to send first"`
}

func init() {
	graph.Register("delay", "Sends zeros, then the whole input.\nA cycle of streams is legal when it passes through a delay.",
		&delay[complex64]{}, &delay[float32]{}, &delay[graph.Bit]{})
}

func (b *delay[T]) BreaksCycles() bool { return b.Samples > 0 }

func (b *delay[T]) Check(*graph.Setup) error {
	b.Out.SetShift(float64(b.Samples))
	return nil
}

func (b *delay[T]) Run(*graph.Env) error {
	graph.Generate(&b.Out, b.Samples, func(dst []T) { clear(dst) })
	graph.Copy(&b.In, &b.Out, -1)
	return nil
}
