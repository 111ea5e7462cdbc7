package window

import (
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestAStreamIsWindowedAsOneFrameIs(t *testing.T) {
	params := blocktest.Params{"size": 48, "prefix": 16, "transition": 9}
	for _, n := range []int{1, 64, 100, graph.ChunkSize, graph.ChunkSize + 64, 2*graph.ChunkSize + 5} {
		x := blocktest.Noise(n, 1)
		var framed blocktest.Stream[complex64]
		blocktest.Run(t, []graph.BlockSpec{
			blocktest.FrameSource("in", 0, graph.Frame[complex64]{Span: int64(n), Items: x}),
			blocktest.Block("shape", "ofdm_window", params), blocktest.Sink("out", &framed),
		}, "in -> shape -> out")
		streamed := blocktest.Through[complex64](t, blocktest.Stream[complex64]{Items: x}, "ofdm_window", params)
		if blocktest.ErrorDB(streamed.Items, framed.Items) > -120 || blocktest.ErrorDB(streamed.Items, x) < -30 {
			t.Errorf("%d samples: %.0f dB from the frame, %.0f dB from the input", n, blocktest.ErrorDB(streamed.Items, framed.Items), blocktest.ErrorDB(streamed.Items, x))
		}
	}
}
