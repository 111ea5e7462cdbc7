package basic

import "github.com/flowrun/flowrun/graph"

type pass[T any] struct {
	In  graph.In[T]
	Out graph.Out[T]
}

func init() {
	graph.Register("pass", "Passes its input unchanged. Swap it in to take a block out.", &pass[complex64]{}, &pass[float32]{}, &pass[graph.Bit]{})
}

func (b *pass[T]) Run(*graph.Env) error {
	graph.Copy(&b.In, &b.Out, -1)
	return nil
}
