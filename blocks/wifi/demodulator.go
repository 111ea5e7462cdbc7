package wifi

import (
	"cmp"
	"time"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

type demodulator struct {
	In     graph.In[complex64]    `doc:"a frame from wifi_finder"`
	Out    graph.Out[float32]     `doc:"LLRs of the data symbols, in the order of the cells"`
	Header graph.Out[wifi.Packet] `doc:"the packet without its bytes"`
	Cells  graph.Out[complex64]   `doc:"equalised data cells"`
	SNRDb  graph.Decibels         `doc:"from the two long training symbols, so the transmitter's error counts as noise"`

	demodulator *wifi.Demodulator
}

func init() {
	graph.Register("wifi_demodulator", `Turns an 802.11a/g packet into LLRs.
It removes DC and the carrier offset, estimates the channel and reads SIGNAL; then it tracks phase, clock and channel by pilots and decisions.
An 802.11n or ac packet, and one that the recording cuts off, gets only a header.`, &demodulator{})
}

func (b *demodulator) Check(setup *graph.Setup) error {
	b.Out.Detach()
	b.Header.Detach()
	b.Cells.Detach()
	return burst.NeedFrames(setup)
}

func (b *demodulator) Run(env *graph.Env) error {
	if b.demodulator == nil {
		b.demodulator = wifi.NewDemodulator()
	}
	p, ok := b.demodulator.Header(b.In.All())
	if !ok {
		return nil
	}
	start, _ := env.Frame()
	p.Start, p.CFOHz = start+wifi.Margin, p.CFO*cmp.Or(b.In.Rate(), wifi.SampleRate)
	for _, tag := range b.In.Tags() {
		switch tag.Key {
		case graph.TagTime:
			p.Time, _ = tag.Data.(time.Time)
		case graph.TagGap: // the last few samples are never transformed
			p.Truncated = tag.Index < int64(wifi.Margin+p.Samples()-wifi.Prefix)
		}
	}
	b.SNRDb.Add(p.Power-p.Noise, p.Noise)
	if p.Kind == wifi.Legacy && !p.Truncated {
		var cells []complex64
		if b.Cells.Connected() {
			cells = b.Cells.Buffer(p.Cells())
		}
		llrs := b.Out.Buffer(p.Symbols() * p.Mode.CodedBits())
		b.demodulator.Data(&p, llrs, cells)
		if b.Out.Send(len(llrs)); cells != nil {
			b.Cells.Send(len(cells))
		}
	}
	b.Header.Write([]wifi.Packet{p})
	return nil
}
