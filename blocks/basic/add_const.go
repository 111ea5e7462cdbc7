package basic

import "github.com/flowrun/flowrun/graph"

type addConst[T complex64 | float32] struct {
	In    graph.In[T]
	Out   graph.Out[T]
	Value T `is:"required" example:"0.5" doc:"the offset: a number, or [re, im] for a complex stream"`
}

func init() {
	graph.Register("add_const", "Adds a constant to a stream, such as a receiver's DC offset.", &addConst[complex64]{}, &addConst[float32]{})
}

func (b *addConst[T]) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, func(dst, src []T) {
		for i, x := range src {
			dst[i] = x + b.Value
		}
	})
	return nil
}
