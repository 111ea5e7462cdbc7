package ofdm

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type modulator struct {
	In   graph.In[complex64]       `doc:"data cells, symbol by symbol, lowest carrier first"`
	Out  graph.Out[complex64]      `doc:"samples, at unit power for unit-power cells"`
	Sent graph.FrameOut[complex64] `doc:"each frame's data cells at the frame's place, for meters"`
	frameFormat
	Rate float64 `min:"0" unit:"S/s" doc:"sample rate; if absent it follows from the rate of the cells"`
	Gap  int64   `min:"0" unit:"samples" doc:"zeros before each frame"`
	Tail int64   `min:"0" unit:"samples" doc:"zeros after the last frame, for a channel's delay to run into"`
}

func init() {
	graph.Register("ofdm_modulator", `Makes OFDM frames from data cells, with training and pilots.
It does not tag its frames, so a receiver has to find them. The last frame ends early if the cells do.`, &modulator{})
}

func (b *modulator) Check(*graph.Setup) error {
	if err := b.check(); err != nil {
		return err
	}
	b.Out.SetRatio(float64(int64(b.format.FrameLength())+b.Gap), float64(b.format.FrameCells()))
	b.Out.SetRate(b.Rate)
	b.Sent.Detach()
	return nil
}

func (b *modulator) Run(env *graph.Env) error {
	modulator, silence := ofdm.NewModulator(b.format), func(dst []complex64) { clear(dst) }
	for b.In.Available() > 0 {
		graph.Generate(&b.Out, b.Gap, silence)
		start := b.Out.Index()
		var sent []complex64
		if b.Sent.Connected() {
			sent = b.Sent.Buffer(b.format.FrameCells(), nil)[:0]
		}
		modulateFrame(env, b.format, modulator, &b.In, &b.Out, graph.ChunkSize, func(cells []complex64) {
			if b.Sent.Connected() {
				sent = append(sent, cells...)
			}
		})
		b.Sent.Send(graph.Frame[complex64]{Start: start, Span: b.Out.Index() - start, Items: sent})
	}
	graph.Generate(&b.Out, b.Tail, silence)
	b.Sent.Mark(b.Out.Index())
	return nil
}

// modulateFrame sends one frame in pieces of about the given length, or as many whole symbols as there are cells for.
func modulateFrame(env *graph.Env, f ofdm.Format, modulator *ofdm.Modulator,
	in *graph.In[complex64], out *graph.Out[complex64], piece int, used func(cells []complex64),
) {
	for symbol := 0; symbol < f.Symbols; {
		training := max(f.Training-symbol, 0)
		wanted := min(max(piece/f.Length(), 1), f.Symbols-symbol-training)
		cells := in.Exactly(wanted * len(f.Data))
		whole := len(cells) / len(f.Data)
		if spare := len(cells) % len(f.Data); spare > 0 {
			env.Notice("dropped the last %d cells, which do not fill a symbol of %d", spare, len(f.Data))
		}
		if whole == 0 {
			return
		}
		samples := (training + whole) * f.Length()
		modulator.Fill(out.Buffer(samples), symbol, cells)
		used(cells[:whole*len(f.Data)])
		out.Send(samples)
		symbol += training + whole
	}
}
