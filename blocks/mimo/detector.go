package mimo

import (
	"math"
	"math/bits"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/mimo"
)

type detector struct {
	In      graph.In[complex64] `doc:"received vectors"`
	Channel graph.In[complex64] `is:"anyrate" doc:"the channel matrix to assume for each vector"`
	Prior   graph.In[float32]   `is:"optional,anyrate" doc:"LLRs from a decoder; an empty frame means none"`
	TxNoise graph.In[float32]   `is:"optional,anyrate" doc:"variance of the transmitter's noise, one value for the frame or stream; 0 if absent"`
	Out     graph.Out[float32]  `doc:"extrinsic LLRs, symbol by symbol and antenna by antenna"`
	antennas
	QAM     int     `default:"16" choices:"4,16,64,256" doc:"points in the constellation"`
	NoiseDB float64 `is:"required" min:"-300" max:"300" unit:"dB" example:"-20" doc:"noise power at one receive antenna, with whatever channel estimation errors add"`

	method mimo.Method
	link   mimo.Link
	engine *mimo.Detector
}

// maxSearchBits bounds the exhaustive detector to 65536 candidates per vector.
const maxSearchBits = 16

func init() {
	graph.Register("lmmse_pic_detector", `Detects MIMO streams by soft interference cancellation and an LMMSE filter.
The priors give the symbols to cancel. The filter allows for the transmitter's noise on "tx_noise";
without that it is the conventional detector. LLRs are max-log, and are not clipped.`, &detector{method: mimo.PIC})
	graph.Register("whitening_detector", `Whitens the transmitter's noise, then detects MIMO streams by conventional LMMSE-PIC.
It costs a second factorisation, and gives the LLRs of lmmse_pic_detector up to rounding.`, &detector{method: mimo.Whitening})
	graph.Register("zero_forcing_detector", `Detects MIMO streams by inverting the channel.
It ignores priors. Streams that a singular channel cannot separate get LLRs near 0.`, &detector{method: mimo.ZeroForcing})
	graph.Register("exhaustive_detector", `Detects MIMO streams by trying every vector of symbols.
This is the max-log optimum, with priors and the transmitter's noise, for up to 16 bits per vector.`, &detector{method: mimo.Exhaustive})
}

func (b *detector) Check(*graph.Setup) error {
	b.link = mimo.Link{Antennas: b.shape(), Bits: bits.TrailingZeros(uint(b.QAM))}
	b.Out.SetRatio(float64(b.TxAntennas*b.link.Bits), float64(b.RxAntennas))
	switch {
	case b.method == mimo.ZeroForcing && b.RxAntennas < b.TxAntennas:
		return graph.BadParam("rx_antennas", "must be at least %d, one for each stream, to invert the channel", b.TxAntennas)
	case b.method == mimo.Exhaustive && b.TxAntennas*b.link.Bits > maxSearchBits:
		return graph.BadParam("tx_antennas", "may be %d at most with %d-QAM, or the search would take too long", maxSearchBits/b.link.Bits, b.QAM)
	}
	return nil
}

func (b *detector) Run(env *graph.Env) error {
	if b.engine == nil {
		b.engine = mimo.NewDetector(b.link, b.method)
	}
	noise := mimo.Noise{Receiver: math.Pow(10, b.NoiseDB/10)}
	if given := b.TxNoise.Take(1); given != nil && given[0] > 0 {
		noise.Transmitter = min(float64(given[0]), maxTxNoise)
	}
	for y, channel := range b.withMatrices(env, &b.In, b.RxAntennas, &b.Channel) {
		n := len(y) / b.RxAntennas * b.TxAntennas * b.link.Bits
		prior := b.Prior.Exactly(n)
		if len(prior) < n && b.Prior.Index() > 0 {
			env.Notice("\"prior\" ended early, so the last bits have none")
		}
		b.engine.Detect(b.Out.Buffer(n), y, channel, prior, noise)
		b.Out.Send(n)
	}
	return nil
}
