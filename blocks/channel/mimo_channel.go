package channel

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fading"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/mimo"
)

type mimoChannel struct {
	In         graph.In[complex64]  `doc:"cells of OFDM symbols: a vector for each subcarrier, lowest first, of one item per antenna"`
	Out        graph.Out[complex64] `doc:"received vectors, without noise"`
	Estimate   graph.Out[complex64] `doc:"each vector's channel matrix with the estimation error, one row per receive antenna"`
	Response   graph.Out[complex64] `doc:"the true matrices"`
	TxAntennas int                  `default:"4" min:"1" max:"8" doc:"transmit antennas"`
	RxAntennas int                  `default:"4" min:"1" max:"8" doc:"receive antennas"`
	multipath
	Subcarriers       int      `default:"288" min:"1" max:"32768" example:"12" doc:"adjacent subcarriers in an OFDM symbol"`
	SpacingHz         float64  `default:"15e3" min:"0" max:"1e10" unit:"Hz" doc:"between subcarriers"`
	SymbolRate        float64  `default:"14e3" min:"1e-3" max:"1e10" unit:"Hz" doc:"OFDM symbols per second, for Doppler"`
	EstimationErrorDB *float64 `min:"-300" max:"300" unit:"dB" doc:"variance of the independent error in each entry of the estimate; by default none"`

	antennas       mimo.Antennas
	basis          fading.Basis
	errorPower     float64
	link, matrices []complex64
}

func init() {
	graph.Register("mimo_channel", `Passes MIMO-OFDM symbols through multipath, subcarrier by subcarrier.
Every pair of antennas fades on its own, with a mean power of 1, and holds still during a symbol. Without Doppler
each symbol gets a new channel; with it the channel moves from symbol to symbol within a frame or stream.
Fixed fading is the same for all pairs, so its matrices have rank 1.`, &mimoChannel{})
}

func (b *mimoChannel) Check(*graph.Setup) error {
	b.antennas = mimo.Antennas{Transmit: b.TxAntennas, Receive: b.RxAntennas}
	b.Out.SetRatio(float64(b.RxAntennas), float64(b.TxAntennas))
	b.Estimate.SetRatio(float64(b.RxAntennas), 1)
	b.Response.SetRatio(float64(b.RxAntennas), 1)
	if b.EstimationErrorDB != nil {
		b.errorPower = math.Pow(10, *b.EstimationErrorDB/10)
	}
	if err := b.chooseModel(); err != nil {
		return err
	}
	b.basis = b.model.Subcarriers(b.Subcarriers, b.SpacingHz)
	return nil
}

func (b *mimoChannel) Run(env *graph.Env) error {
	if b.matrices == nil {
		b.link, b.matrices = make([]complex64, b.Subcarriers), make([]complex64, b.Subcarriers*b.antennas.Paths())
	}
	process, errors := b.model.NewProcess(b.antennas.Paths()), gauss.New(env.Seed())
	inSize, outSize, index := b.Subcarriers*b.TxAntennas, b.Subcarriers*b.RxAntennas, 0.0
	for symbols := range b.In.Groups(inSize) {
		for symbol := range slices.Chunk(symbols, inSize) {
			if index == 0 || !b.model.Moves() {
				process.Draw(env.Rand())
			}
			b.fillMatrices(process.At(index / b.SymbolRate))
			b.antennas.Multiply(b.Out.Buffer(outSize), b.matrices, symbol)
			b.Out.Send(outSize)
			if b.Estimate.Connected() {
				sendNoisy(&b.Estimate, b.matrices, errors, b.errorPower)
			}
			if b.Response.Connected() {
				b.Response.Write(b.matrices)
			}
			index++
		}
	}
	return nil
}

func (b *mimoChannel) fillMatrices(gains []complex64) {
	pairs := b.antennas.Paths()
	for pair := range pairs {
		b.basis.Sum(b.link, gains[pair*len(b.basis):])
		for k, h := range b.link {
			b.matrices[k*pairs+pair] = h
		}
	}
}
