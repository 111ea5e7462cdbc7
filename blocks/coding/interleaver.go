package coding

import (
	"math/rand/v2"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/turbo"
)

type interleaver[T any] struct {
	In      graph.In[T]
	Out     graph.Out[T]
	Size    int `is:"required" min:"1" max:"4194304" example:"100" doc:"items in a block"`
	Pattern int `default:"1" min:"0" doc:"number of the pseudo-random permutation; the run's seed has no part in it"`

	inverse bool
	places  []int32
}

func init() {
	graph.Register("interleaver", "Permutes each block of items in one fixed, pseudo-random way.",
		&interleaver[graph.Bit]{}, &interleaver[float32]{}, &interleaver[complex64]{})
	graph.Register("deinterleaver", "Undoes an interleaver of the same size and pattern.",
		&interleaver[float32]{inverse: true}, &interleaver[graph.Bit]{inverse: true}, &interleaver[complex64]{inverse: true})
}

func (b *interleaver[T]) Check(*graph.Setup) error {
	b.places = make([]int32, b.Size)
	for to, from := range rand.New(rand.NewPCG(uint64(b.Pattern), uint64(b.Size))).Perm(b.Size) {
		if b.inverse {
			to, from = from, to
		}
		b.places[to] = int32(from)
	}
	return nil
}

func (b *interleaver[T]) Run(*graph.Env) error {
	eachBlock(&b.In, b.Size, &b.Out, b.Size, func(dst, src []T) { turbo.Select(dst, src, b.places) })
	return nil
}
