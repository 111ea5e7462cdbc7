package ca

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ca"
)

type demodulator struct {
	In  graph.In[complex64]  `doc:"chips, from the start of a symbol's prefix"`
	Out graph.Out[complex64] `doc:"OFDM symbols without a prefix"`
	chipFormat
	Soft bool `doc:"take the chips as they are, at a level of ±0.5, instead of their signs"`
}

func init() {
	graph.Register("ca_demodulator", "Recovers OFDM symbols from constant-amplitude chips.", &demodulator{})
}

func (b *demodulator) Check(*graph.Setup) error {
	err := b.check()
	b.Out.SetRatio(float64(b.Size), float64(b.symbolChips()))
	return err
}

func (b *demodulator) Run(*graph.Env) error {
	demodulator, length := ca.NewDemodulator(b.design, b.Soft), b.symbolChips()
	graph.MapGroups(&b.In, length, &b.Out, b.Size, func(dst, src []complex64) {
		for ; len(src) > 0; dst, src = dst[b.Size:], src[length:] {
			demodulator.Demodulate(dst, src[b.prefixChips():])
		}
	})
	return nil
}
