package wifi

import (
	"bytes"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

type errorMeter struct {
	In           graph.In[wifi.Packet] `doc:"received packets"`
	Sent         graph.In[wifi.Packet]
	PER          graph.Rate  `doc:"packet error rate"`
	PacketErrors graph.Count `doc:"packets wrong or missing"`
	Packets      graph.Count `doc:"packets sent"`
}

func init() {
	graph.Register("wifi_error_meter", "Counts the sent 802.11 packets that did not arrive byte for byte.", &errorMeter{})
}

func (b *errorMeter) Run(*graph.Env) error {
	for sent, ok := burst.One(&b.Sent); ok; sent, ok = burst.One(&b.Sent) {
		wrong := 1
		if got, _ := burst.One(&b.In); bytes.Equal(got.PSDU, sent.PSDU) {
			wrong = 0
		}
		b.PER.Add(wrong, 1)
		b.PacketErrors.Add(wrong)
		b.Packets.Add(1)
	}
	return nil
}
