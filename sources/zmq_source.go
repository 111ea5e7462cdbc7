package sources

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/zmq"
)

type zmqSource struct {
	Out graph.Out[complex64]
	zmq.Settings
	Rate      float64 `min:"0" max:"1e12" unit:"S/s" doc:"sample rate, which messages do not carry"`
	Samples   *int64  `min:"0" unit:"samples" doc:"how many to receive; without it, endless"`
	Reconnect bool    `default:"true" doc:"when the sender leaves, wait for another; otherwise end"`
}

func init() {
	graph.Register("zmq_source", `Receives samples from GNU Radio's ZeroMQ push or pub sink.
With pass_tags, rx_time and rx_freq become "time" and "frequency" tags, and lost messages a "gap" tag.`, &zmqSource{})
}

func (b *zmqSource) Check(*graph.Setup) error {
	b.Out.SetRate(b.Rate)
	if b.Samples != nil {
		b.Out.SetLength(*b.Samples)
	}
	return b.Settings.Check(false)
}

func (b *zmqSource) Run(env *graph.Env) error {
	const sampleBytes = 8
	total := int64(math.MaxInt64)
	if b.Samples != nil {
		if total = *b.Samples; total == 0 {
			return nil
		}
	}
	return zmq.Receive(env.Context(), b.Settings, b.Reconnect, env.Notice, func(samples []byte, tags []graph.Tag) bool {
		for _, tag := range tags {
			tag.Index += b.Out.Index()
			b.Out.Tag(tag)
		}
		for piece := range slices.Chunk(samples, graph.ChunkSize*sampleBytes) {
			n := int(min(int64(len(piece)/sampleBytes), total-b.Out.Index()))
			copy(iqfile.Bytes(b.Out.Buffer(n)), piece)
			if !b.Out.Send(n) || b.Out.Index() == total {
				return false
			}
		}
		return true
	})
}
