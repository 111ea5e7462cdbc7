package wifi

import (
	"bytes"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

type errorMeter struct {
	In           graph.FrameIn[wifi.Packet] `doc:"received packets"`
	Sent         graph.FrameIn[wifi.Packet]
	PER          graph.Rate  `doc:"packet error rate"`
	PacketErrors graph.Count `doc:"packets wrong or missing"`
	Packets      graph.Count `doc:"packets sent"`
}

func init() {
	graph.Register("wifi_error_meter", `Counts the sent 802.11 packets that did not arrive byte for byte.
Any received packet that starts before the middle of the sent one, and after that of the one before, may be the match.`, &errorMeter{})
}

func (b *errorMeter) Run(*graph.Env) error {
	got, more := b.In.Next()
	for sent, ok := b.Sent.Next(); ok; sent, ok = b.Sent.Next() {
		var received [][]byte
		for ; more && got.Start < sent.Start+sent.Span/2; got, more = b.In.Next() {
			for _, p := range got.Items {
				received = append(received, p.PSDU)
			}
		}
		for _, p := range sent.Items {
			wrong := 1
			if slices.ContainsFunc(received, func(psdu []byte) bool { return bytes.Equal(psdu, p.PSDU) }) {
				wrong = 0
			}
			b.PER.Add(wrong, 1)
			b.PacketErrors.Add(wrong)
			b.Packets.Add(1)
		}
	}
	for more { // so that the receiver runs to its end
		_, more = b.In.Next()
	}
	return nil
}
