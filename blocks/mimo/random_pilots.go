package mimo

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

type randomPilots struct {
	In  graph.In[complex64] `doc:"symbols, of which only the number matters"`
	Out graph.Out[complex64]
}

func init() {
	graph.Register("random_pilots", "Gives a random QPSK symbol of unit power for each item that comes.", &randomPilots{})
}

func (b *randomPilots) Run(env *graph.Env) error {
	levels := [2]float32{math.Sqrt2 / 2, -math.Sqrt2 / 2}
	graph.Map(&b.In, &b.Out, func(dst, _ []complex64) {
		for i := range dst {
			word := env.Rand().Uint64()
			dst[i] = complex(levels[word&1], levels[word>>1&1])
		}
	})
	return nil
}
