package ca

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ca"
)

type modulator struct {
	In  graph.In[complex64]  `doc:"OFDM symbols without a prefix, at unit power"`
	Out graph.Out[complex64] `doc:"chips of ±0.5 on each rail"`
	chipFormat
	Rate float64 `min:"0" unit:"S/s" doc:"chip rate; if absent it follows from the input's rate"`
}

func init() {
	graph.Register("ca_modulator", `Turns OFDM symbols into constant-amplitude chips.
A symbol becomes a prefix, one chip of 0, and size · (n_ins + 1) chips.`, &modulator{})
}

func (b *modulator) Check(*graph.Setup) error {
	err := b.check()
	b.Out.SetRatio(float64(b.symbolChips()), float64(b.Size))
	b.Out.SetRate(b.Rate)
	return err
}

func (b *modulator) Run(*graph.Env) error {
	modulator, prefix, length := ca.NewModulator(b.design), b.prefixChips(), b.symbolChips()
	for symbols := range b.In.Groups(b.Size) {
		for samples := range slices.Chunk(symbols, b.Size) { // one at a time, as each grows many times over
			chips := b.Out.Buffer(length)
			modulator.Modulate(chips[prefix:], samples)
			copy(chips, chips[length-prefix:])
			b.Out.Send(length)
		}
	}
	return nil
}
