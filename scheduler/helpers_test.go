package scheduler_test

import (
	"testing"

	"go.uber.org/goleak"

	_ "github.com/flowrun/flowrun/blocks/basic"
	_ "github.com/flowrun/flowrun/blocks/framing"
	"github.com/flowrun/flowrun/graph"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type blocks = []graph.BlockSpec

func impl(name string, block graph.Block) graph.BlockSpec {
	return graph.BlockSpec{Name: name, Impl: block}
}

// counter sends 0, 1, 2, …; a negative Count never ends.
type counter struct {
	Out   graph.Out[float32]
	Count int64
}

func (b *counter) Run(*graph.Env) error {
	graph.Generate(&b.Out, b.Count, func(dst []float32) {
		for i := range dst {
			dst[i] = float32((b.Out.Index() + int64(i)) % (1 << 20))
		}
	})
	return nil
}

type affine struct {
	In         graph.In[float32]
	Out        graph.Out[float32]
	Gain, Bias float32
}

func (b *affine) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, func(dst, src []float32) {
		for i, x := range src {
			dst[i] = float32(x*b.Gain) + b.Bias
		}
	})
	return nil
}

type sum struct {
	A, B graph.In[float32]
	Out  graph.Out[float32]
}

func (b *sum) Run(*graph.Env) error {
	graph.Zip(&b.A, &b.B, &b.Out, func(dst, x, y []float32) {
		for i := range dst {
			dst[i] = x[i] + y[i]
		}
	})
	return nil
}

type meanMeter struct {
	In   graph.In[float32]
	Mean graph.Mean
}

func (b *meanMeter) Run(*graph.Env) error {
	for chunk := range b.In.Chunks() {
		for _, x := range chunk {
			b.Mean.Add(float64(x), 1)
		}
	}
	return nil
}

// custom runs a function between one input and one output.
type custom struct {
	In  graph.In[float32]
	Out graph.Out[float32]
	run func(b *custom, env *graph.Env) error
}

func (b *custom) Run(env *graph.Env) error { return b.run(b, env) }

func ramp(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(i)
	}
	return x
}
