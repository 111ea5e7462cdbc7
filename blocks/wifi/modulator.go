package wifi

import (
	"net"
	"strings"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

// modulation is the ports and the work of both modulators.
type modulation struct {
	In  graph.In[wifi.Packet]
	Out graph.Out[complex64] `doc:"each packet at unit power, without a window, with 32 zeros on either side and a frame tag at its start"`

	modulator *wifi.Modulator
}

func (b *modulation) send(p *wifi.Packet) {
	if b.modulator == nil {
		b.modulator = wifi.NewModulator()
	}
	b.Out.Tag(graph.Tag{Index: b.Out.Index() + wifi.Margin, Key: graph.TagFrame, Value: float64(p.Samples())})
	dst := b.Out.Buffer(p.Samples() + 2*wifi.Margin)
	clear(dst)
	b.modulator.Modulate(dst[wifi.Margin:], p)
	b.Out.Send(len(dst))
}

type modulator struct {
	modulation
	Rate float64 `default:"20e6" min:"1" unit:"S/s" doc:"sample rate: 20e6, or 10e6 and 5e6 for half and quarter clock"`
}

type remodulator struct {
	modulation
	Sender     graph.Out[string] `doc:"who sent each rebuilt packet"`
	RequireFCS bool              `default:"true" doc:"rebuild only packets whose FCS is good"`
	Only       string            `doc:"rebuild only the packets with this transmitter address"`
}

func init() {
	graph.Register("wifi_modulator", "Turns 802.11a/g packets into samples.", &modulator{})
	graph.Register("wifi_remodulator", `Rebuilds received 802.11a/g packets from their decoded bits.
It uses the scrambler state and the padding that were received, and passes on the receiver's offsets as cfo and sfo tags.`, &remodulator{})
}

func (b *modulator) Check(*graph.Setup) error {
	b.Out.Detach()
	b.Out.SetRate(b.Rate)
	return nil
}

func (b *modulator) Run(*graph.Env) error {
	for p, ok := burst.One(&b.In); ok; p, ok = burst.One(&b.In) {
		if p.PSDU != nil {
			b.send(&p)
		}
	}
	return nil
}

func (b *remodulator) Check(*graph.Setup) error {
	b.Out.Detach()
	b.Sender.Detach()
	if b.Only != "" {
		address, err := net.ParseMAC(strings.TrimSpace(b.Only))
		if err != nil || len(address) != 6 {
			return graph.BadParam("only", "%q is not an address such as 02:00:00:00:00:01", b.Only)
		}
		b.Only = address.String()
	}
	return nil
}

func (b *remodulator) Run(*graph.Env) error {
	for p, ok := burst.One(&b.In); ok; p, ok = burst.One(&b.In) {
		if p.PSDU == nil || b.RequireFCS && !p.FCSOK || b.Only != "" && p.Sender() != b.Only {
			continue
		}
		b.Out.Tag(graph.Tag{Index: b.Out.Index(), Key: graph.TagCFO, Value: p.CFO})
		b.Out.Tag(graph.Tag{Index: b.Out.Index(), Key: graph.TagSFO, Value: p.SFO})
		b.send(&p)
		b.Sender.Write([]string{p.Sender()})
	}
	return nil
}
