package ofdm

import (
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type alignedDemodulator struct {
	In  graph.In[complex64]  `doc:"frames back to back, from the start of one"`
	Out graph.Out[complex64] `doc:"data cells"`
	frameFormat
}

func init() {
	graph.Register("ofdm_aligned_demodulator", `Takes the data cells out of OFDM that is already aligned and equalised.
It is the modulator's exact inverse: it estimates nothing, and fits no gain.`, &alignedDemodulator{})
}

func (b *alignedDemodulator) Check(*graph.Setup) error {
	err := b.check()
	if err == nil {
		b.Out.SetRatio(float64(b.format.FrameCells()), float64(b.format.FrameLength()))
	}
	return err
}

func (b *alignedDemodulator) Run(*graph.Env) error {
	f, count := b.format, 0
	transform, cells := ofdm.NewTransform(f.Layout, f.Scale), make([]complex64, len(f.Carriers))
	for symbols := range b.In.Groups(f.Length()) {
		data := b.Out.Buffer(len(symbols) / f.Length() * len(f.Data))[:0]
		for symbol := range slices.Chunk(symbols, f.Length()) {
			if count++; (count-1)%f.Symbols < f.Training {
				continue
			}
			transform.Demodulate(cells, symbol[f.Prefix:])
			for _, at := range f.Data {
				data = append(data, cells[at])
			}
		}
		b.Out.Send(len(data))
	}
	return nil
}
