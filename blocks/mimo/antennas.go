package mimo

import (
	"iter"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/mimo"
)

type antennas struct {
	TxAntennas int `default:"4" min:"1" max:"8" doc:"transmit antennas, each with a stream of its own"`
	RxAntennas int `default:"4" min:"1" max:"8" doc:"receive antennas"`
}

func (a antennas) shape() mimo.Antennas {
	return mimo.Antennas{Transmit: a.TxAntennas, Receive: a.RxAntennas}
}

// pieceVectors is how many vectors are read at a time. Fixed pieces give the same result however the input arrives.
const pieceVectors = 16 * mimo.Batch

// withMatrices yields pieces of whole vectors of so many items, each with its channel matrices, until either input ends.
func (a antennas) withMatrices(env *graph.Env, in *graph.In[complex64], size int, channel *graph.In[complex64]) iter.Seq2[[]complex64, []complex64] {
	paths := a.shape().Paths()
	return func(yield func(vectors, matrices []complex64) bool) {
		for {
			vectors, matrices := in.Exactly(pieceVectors*size), channel.Exactly(pieceVectors*paths)
			n := min(len(vectors)/size, len(matrices)/paths)
			if len(vectors) != n*size || len(matrices) != n*paths {
				env.Notice("dropped items that do not pair up: with %d transmit and %d receive antennas, every %d on \"in\" need %d on \"channel\"",
					a.TxAntennas, a.RxAntennas, size, paths)
			}
			if n == 0 || !yield(vectors[:n*size], matrices[:n*paths]) || n < pieceVectors {
				return
			}
		}
	}
}
