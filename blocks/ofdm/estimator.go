package ofdm

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type channelEstimator struct {
	In        graph.In[complex64]  `doc:"symbols, from the start of a pilot symbol's prefix"`
	Reference graph.In[complex64]  `is:"anyrate" doc:"the pilot symbol as it is sent, with its prefix; only one is read"`
	Out       graph.Out[complex64] `doc:"impulse responses, for an equaliser"`
	symbolShape
	Taps  int     `default:"16" min:"1" max:"1024" doc:"delays to fit, from 0 on"`
	SNRDB float64 `name:"snr_db" default:"20" min:"-300" max:"300" unit:"dB" doc:"signal over noise per sample; it steadies the fit"`
}

func init() {
	graph.Register("channel_estimator", `Estimates the channel from a pilot symbol, for any signal with a cyclic prefix.
The first of every "symbols" symbols is the pilot.`, &channelEstimator{})
}

func (b *channelEstimator) Check(setup *graph.Setup) error {
	if b.Taps > b.Size {
		return graph.BadParam("taps", "must not exceed the size, %d", b.Size)
	}
	b.Out.Detach()
	return b.symbolShape.Check(setup)
}

func (b *channelEstimator) Run(env *graph.Env) error {
	length, symbol := b.Prefix+b.Size, 0
	pilot := b.Reference.Exactly(length)
	if len(pilot) < length {
		env.Notice("the reference ends before one symbol of %d samples, so there is no estimate", length)
		return nil
	}
	sounder := ofdm.NewSounder(pilot[b.Prefix:], b.Taps, math.Pow(10, -b.SNRDB/10))
	for symbols := range b.In.Groups(length) {
		for received := range slices.Chunk(symbols, length) {
			if symbol%b.Symbols == 0 {
				sounder.Estimate(b.Out.Buffer(b.Size), received[b.Prefix:])
				b.Out.Send(b.Size)
			}
			symbol++
		}
	}
	return nil
}
