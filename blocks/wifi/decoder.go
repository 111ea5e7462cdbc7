package wifi

import (
	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

type decoder struct {
	In      graph.In[float32]     `doc:"LLRs from wifi_demodulator"`
	Header  graph.In[wifi.Packet] `doc:"from wifi_demodulator"`
	Out     graph.Out[wifi.Packet]
	Decoded graph.Count `doc:"packets with a good FCS"`
	Failed  graph.Count `doc:"802.11a/g packets with a bad FCS, or cut off"`
	Newer   graph.Count `doc:"802.11n and ac packets, which are not decoded"`

	coder wifi.Coder
}

func init() {
	graph.Register("wifi_decoder", `Decodes an 802.11a/g packet from its LLRs.
It deinterleaves, depunctures, runs a soft Viterbi decoder, descrambles and checks the FCS. A header without LLRs passes as it is.`, &decoder{})
}

func (b *decoder) Check(setup *graph.Setup) error {
	b.Out.Detach()
	return burst.NeedFrames(setup)
}

func (b *decoder) Run(*graph.Env) error {
	p, ok := burst.One(&b.Header)
	if !ok {
		return nil
	}
	if llrs := b.In.All(); len(llrs) == p.Symbols()*p.Mode.CodedBits() {
		b.coder.Decode(&p, llrs)
	}
	switch {
	case p.FCSOK:
		b.Decoded.Add(1)
	case p.Kind == wifi.Legacy:
		b.Failed.Add(1)
	default:
		b.Newer.Add(1)
	}
	b.Out.Write([]wifi.Packet{p})
	return nil
}
