package wifi

import (
	"fmt"
	"math"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/packetfit"
	"github.com/flowrun/flowrun/internal/simd"
	"github.com/flowrun/flowrun/internal/wifi"
)

type verdict struct {
	In             graph.In[complex64] `doc:"the estimate of a packet's frame; empty if there is none"`
	Received       graph.In[complex64]
	Packet         graph.In[wifi.Packet]
	Out            graph.Out[complex64]   `doc:"what to subtract, annotated: the estimate, or zeros"`
	Packets        graph.Out[wifi.Packet] `doc:"the packet with its cancellation"`
	Cancelled      graph.Count            `doc:"packets removed"`
	CancellationDB graph.Decibels         `doc:"variance of those packets before subtraction, over that after"`

	residue []complex64
}

func init() {
	graph.Register("wifi_verdict", `Measures how deeply an estimate cancels its 802.11 packet, and drops one that would add power.
The measure runs from the first short training sample to the last data sample.`, &verdict{})
}

func (b *verdict) Check(setup *graph.Setup) error {
	b.Out.Detach()
	b.Out.SetRate(setup.Rate())
	b.Packets.Detach()
	return burst.NeedFrames(setup)
}

func (b *verdict) Run(*graph.Env) error {
	p, ok := burst.One(&b.Packet)
	received, estimate := b.Received.All(), b.In.All()
	if !ok || len(received) != p.Samples()+2*wifi.Margin {
		return nil
	}
	from, to := packetfit.Recorded(received, wifi.Margin, wifi.Margin+p.Samples())
	removed := b.Out.Buffer(len(received))
	clear(removed)
	if len(estimate) == len(received) {
		b.residue = append(b.residue[:0], received...)
		simd.Sub(b.residue, b.residue, estimate)
		before, after := packetfit.Spread(received[from:to]), packetfit.Spread(b.residue[from:to])
		if p.Cancellation, p.Cancelled = before/after, after < before; p.Cancelled {
			b.Cancelled.Add(1)
			b.CancellationDB.Add(before, after)
			copy(removed, estimate)
			b.spareMargin(removed, received, 0, from)
			b.spareMargin(removed, received, to, len(received))
		}
	}
	b.Out.Tag(graph.Tag{Index: wifi.Margin, Key: graph.TagAnnotation, Value: float64(to - wifi.Margin), Data: annotation(&p)})
	b.Out.Send(len(removed))
	b.Packets.Write([]wifi.Packet{p})
	return nil
}

// spareMargin drops a tail of the estimate that the recording clearly lacks, as where idle time
// was cut out. A small rise proves nothing, since a neighbouring packet may fill the margin.
func (b *verdict) spareMargin(removed, received []complex64, from, to int) {
	const clearRise = 1.5
	if !(packetfit.Spread(b.residue[from:to]) < clearRise*packetfit.Spread(received[from:to])) {
		clear(removed[from:to])
	}
}

func annotation(p *wifi.Packet) graph.Annotation {
	if p.Kind != wifi.Legacy {
		return graph.Annotation{Label: map[wifi.Kind]string{wifi.HT: "802.11n", wifi.VHT: "802.11ac"}[p.Kind], Comment: "not decoded, left in"}
	}
	state, fate := "bad FCS", "left in"
	if p.FCSOK {
		state = "good FCS"
	} else if p.Truncated {
		state = "cut off"
	}
	if p.Cancelled {
		fate = fmt.Sprintf("cancelled by %.1f dB", min(10*math.Log10(p.Cancellation), mostDB))
	}
	return graph.Annotation{Label: "802.11a/g", Comment: fmt.Sprintf("%d Mb/s, %d bytes, %s, %s", p.Mode.Mbps, p.Length, state, fate)}
}
