package sinks

import (
	"iter"

	"github.com/flowrun/flowrun/graph"
)

// meterPiece is the number of items that meters sum at a time. Fixed pieces
// make the rounding, and so the result, the same however the stream arrives.
const meterPiece = graph.ChunkSize

func steadyPieces[T any](in *graph.In[T]) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for piece := in.Exactly(meterPiece); piece != nil && yield(piece); {
			piece = in.Exactly(meterPiece)
		}
	}
}

// comparedPieces yields pieces of the truth, each with what came for it. On streams it ends
// with the shorter input. Within a frame it covers the whole truth, so got may be short or empty.
func comparedPieces[T any](env *graph.Env, in, truth *graph.In[T]) iter.Seq2[[]T, []T] {
	_, span := env.Frame()
	return func(yield func(got, want []T) bool) {
		for want := range steadyPieces(truth) {
			got := in.Exactly(len(want))
			if ended := span == 0 && len(got) < len(want); ended {
				yield(got, want[:len(got)])
				return
			}
			if !yield(got, want) {
				return
			}
		}
	}
}

func distance(a, b []complex64) (sum float64) {
	for i, v := range a {
		d := v - b[i]
		sum += float64(real(d)*real(d) + imag(d)*imag(d))
	}
	return sum
}
