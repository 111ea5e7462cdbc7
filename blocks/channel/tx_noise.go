package channel

import (
	"errors"
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/simd"
)

type txNoise struct {
	In         graph.In[complex64]
	Out        graph.Out[complex64]
	EVMDb      *float64 `name:"evm_db" min:"-300" max:"60" unit:"dB" example:"-25" doc:"noise power over signal power"`
	EVMPercent *float64 `min:"0" max:"1e5" unit:"%" doc:"the same as an RMS ratio; LTE allows 12.5 for 16-QAM and 8 for 64-QAM"`
	SignalDB   float64  `default:"0" min:"-300" max:"300" unit:"dB" doc:"the signal power to assume; it is not measured"`

	power float64
}

func init() {
	graph.Register("tx_noise", `Adds a transmitter's residual impairments, as white Gaussian noise of a given EVM.
Without an EVM the transmitter is perfect.`, &txNoise{})
}

func (b *txNoise) Check(*graph.Setup) error {
	switch {
	case b.EVMDb != nil && b.EVMPercent != nil:
		return errors.New(`takes only one of "evm_db" and "evm_percent"`)
	case b.EVMDb != nil:
		b.power = math.Pow(10, *b.EVMDb/10)
	case b.EVMPercent != nil:
		b.power = *b.EVMPercent * *b.EVMPercent / 1e4
	}
	b.power *= math.Pow(10, b.SignalDB/10)
	return nil
}

func (b *txNoise) Run(env *graph.Env) error {
	source := gauss.New(env.Seed())
	for src := range b.In.Chunks() {
		sendNoisy(&b.Out, src, source, b.power)
	}
	return nil
}

func sendNoisy(out *graph.Out[complex64], clean []complex64, source *gauss.Source, power float64) {
	noisy := out.Buffer(len(clean))
	source.Fill(noisy, power)
	simd.Add(noisy, noisy, clean)
	out.Send(len(clean))
}
