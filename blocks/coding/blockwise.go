package coding

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
)

// eachBlock turns blocks of inSize items into blocks of outSize, one at a time and never in place.
func eachBlock[A, B any](in *graph.In[A], inSize int, out *graph.Out[B], outSize int, fill func(dst []B, src []A)) {
	for blocks := range in.Groups(inSize) {
		for block := range slices.Chunk(blocks, inSize) {
			fill(out.Buffer(outSize), block)
			out.Send(outSize)
		}
	}
}
