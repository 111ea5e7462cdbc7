package ofdm

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type remodulator struct {
	In  graph.In[complex64]  `doc:"a frame's decided data cells"`
	Out graph.Out[complex64] `doc:"the frame as it was sent, if the decisions are right"`
	frameFormat

	modulator *ofdm.Modulator
}

func init() {
	graph.Register("ofdm_remodulator", `Rebuilds an OFDM frame from a receiver's decisions.
The demodulator's delay, CFO and SFO tags pass through, so a canceller that takes the result as its reference starts from them.`,
		&remodulator{})
}

func (b *remodulator) Check(*graph.Setup) error {
	err := b.check()
	if err == nil {
		b.Out.SetRatio(float64(b.format.FrameLength()), float64(b.format.FrameCells()))
	}
	return err
}

func (b *remodulator) Run(env *graph.Env) error {
	if b.modulator == nil {
		b.modulator = ofdm.NewModulator(b.format)
	}
	for b.In.Available() > 0 {
		modulateFrame(env, b.format, b.modulator, &b.In, &b.Out, b.format.FrameLength(), func([]complex64) {})
	}
	return nil
}
