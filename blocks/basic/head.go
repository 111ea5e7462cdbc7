package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

type head[T any] struct {
	wire.Light
	In      graph.In[T]
	Out     graph.Out[T]
	Samples int64 `is:"required" min:"0" unit:"samples" example:"1000" doc:"how many to pass"`
}

func init() {
	graph.Register("head", "Passes the first samples, then ends, and ends what feeds it.",
		&head[complex64]{}, &head[float32]{}, &head[graph.Bit]{})
}

func (b *head[T]) Check(*graph.Setup) error {
	b.Out.SetLength(b.Samples)
	return nil
}

func (b *head[T]) Run(*graph.Env) error {
	graph.Copy(&b.In, &b.Out, b.Samples)
	return nil
}
