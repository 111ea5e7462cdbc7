package mimo

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/mimo"
)

// maxTxNoise is an EVM of 60 dB, which leaves nothing of the signal.
const maxTxNoise = 1e6

type txNoisePreset struct {
	In    graph.In[complex64] `doc:"received vectors, which only say when a frame comes"`
	Out   graph.Out[float32]  `doc:"the variance, once per frame or stream"`
	EVMDb *float64            `name:"evm_db" min:"-300" max:"60" unit:"dB" example:"-25" doc:"the transmitter's EVM to assume; by default, none at all"`
}

type txNoiseEstimator struct {
	In      graph.In[complex64] `doc:"received pilot vectors"`
	Channel graph.In[complex64] `is:"anyrate" doc:"the channel matrix to assume for each vector"`
	Sent    graph.In[complex64] `is:"anyrate" doc:"the pilots, of unit power"`
	Out     graph.Out[float32]  `doc:"the variance, at the end of each frame or of the stream"`
	antennas
	NoiseDB float64 `is:"required" min:"-300" max:"300" unit:"dB" example:"-20" doc:"noise power at one receive antenna, with whatever channel estimation errors add"`

	EVMDb graph.Decibels `name:"evm_db" doc:"mean of the estimates"`
}

func init() {
	graph.Register("tx_noise_preset", "Gives a MIMO detector a fixed transmitter noise to assume.", &txNoisePreset{})
	graph.Register("tx_noise_estimator", `Estimates the transmitter's noise from known MIMO pilots.
The estimate is the energy of y − Hs beyond the receiver's noise, over the energy of H, and is never negative.`, &txNoiseEstimator{})
}

func (b *txNoisePreset) Check(*graph.Setup) error {
	b.Out.Detach()
	return nil
}

func (b *txNoisePreset) Run(*graph.Env) error {
	var variance float32
	if b.EVMDb != nil {
		variance = float32(math.Pow(10, *b.EVMDb/10))
	}
	b.Out.Write([]float32{variance})
	return nil
}

func (b *txNoiseEstimator) Check(*graph.Setup) error {
	b.Out.Detach()
	return nil
}

func (b *txNoiseEstimator) Run(env *graph.Env) error {
	estimator := mimo.NoiseEstimator{Antennas: b.shape(), Noise: math.Pow(10, b.NoiseDB/10)}
	pilots := 0
	for y, channel := range b.withMatrices(env, &b.In, b.RxAntennas, &b.Channel) {
		sent := b.Sent.Exactly(len(y) / b.RxAntennas * b.TxAntennas)
		n := len(sent) / b.TxAntennas
		if n*b.RxAntennas < len(y) {
			env.Notice("\"sent\" ended early, so the last vectors were not used")
		}
		estimator.Add(y[:n*b.RxAntennas], channel, sent)
		pilots += n
	}
	if pilots > 0 {
		variance := min(estimator.Variance(), maxTxNoise)
		b.EVMDb.Add(variance, 1)
		b.Out.Write([]float32{float32(variance)})
	}
	return nil
}
