package basic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/wire"
)

// binary combines two streams item by item.
type binary[T any] struct {
	wire.Light
	A   graph.In[T]
	B   graph.In[T]
	Out graph.Out[T]

	combine func(dst, a, b []T)
}

func init() {
	register := func(name, summary string, complexes func(dst, a, b []complex64), floats func(dst, a, b []float32)) {
		graph.Register(name, summary+"\nIt ends with the shorter input. Tags come from a.",
			&binary[complex64]{combine: complexes}, &binary[float32]{combine: floats})
	}
	register("add", "Adds two streams.", simd.Add, simd.AddFloats)
	register("subtract", "Subtracts stream b from stream a.", simd.Sub, simd.SubFloats)
	register("multiply", "Multiplies two streams.", simd.Mul, simd.MulFloats)
	register("multiply_conjugate", "Multiplies stream a by the conjugate of stream b.", simd.MulConj, simd.MulFloats)
}

func (b *binary[T]) Run(*graph.Env) error {
	graph.Zip(&b.A, &b.B, &b.Out, b.combine)
	return nil
}
