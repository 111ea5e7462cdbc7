package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

type skip[T any] struct {
	wire.Light
	In      graph.In[T]
	Out     graph.Out[T]
	Samples int64 `is:"required" min:"0" unit:"samples" example:"100" doc:"how many to drop"`
}

func init() {
	graph.Register("skip", "Drops the first samples and passes the rest.", &skip[complex64]{}, &skip[float32]{}, &skip[graph.Bit]{})
}

func (b *skip[T]) Check(*graph.Setup) error {
	b.Out.SetShift(-float64(b.Samples))
	return nil
}

func (b *skip[T]) Run(*graph.Env) error {
	for b.In.Index() < b.Samples {
		if b.In.Take(int(min(b.Samples-b.In.Index(), graph.ChunkSize))) == nil {
			return nil
		}
	}
	graph.Copy(&b.In, &b.Out, -1)
	return nil
}
