package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/wire"
)

type multiplyConst[T any] struct {
	wire.Light
	In    graph.In[T]
	Out   graph.Out[T]
	Value T `is:"required" example:"0.5" doc:"the factor: a number, or [re, im] for a complex stream"`

	scale func(dst, src []T, factor T)
}

func init() {
	graph.Register("multiply_const", "Multiplies a stream by a constant.",
		&multiplyConst[complex64]{scale: simd.Scale}, &multiplyConst[float32]{scale: simd.ScaleFloats})
}

func (b *multiplyConst[T]) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, func(dst, src []T) { b.scale(dst, src, b.Value) })
	return nil
}
