// Package wifi holds the blocks that send, receive, rebuild and log IEEE 802.11a/g packets.
package wifi

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

type source struct {
	Out       graph.FrameOut[wifi.Packet] `doc:"one packet per frame, at its place in time"`
	Mbps      int                         `default:"54" unit:"Mb/s" doc:"6, 9, 12, 18, 24, 36, 48 or 54"`
	Length    int                         `default:"1500" min:"5" max:"4095" unit:"bytes" example:"100" doc:"of each random packet, with its FCS"`
	PSDU      string                      `doc:"bytes to send in place of random ones, in hex, with their FCS"`
	Packets   *int64                      `min:"0" max:"1e12" example:"3" doc:"how many to send; by default, no end"`
	Start     int64                       `default:"320" min:"0" max:"1e12" unit:"samples" doc:"where the first packet begins"`
	Gap       int64                       `default:"320" min:"0" max:"1e9" unit:"samples" doc:"silence after each packet"`
	Period    int64                       `min:"0" max:"1e9" unit:"samples" doc:"from one packet's start to the next, in place of the gap"`
	Scrambler int                         `min:"0" max:"127" doc:"initial state, x7 highest; by default a random one for each packet"`
	Station   int                         `default:"1" min:"0" max:"255" doc:"last byte of the sender's address in random packets"`

	model wifi.Packet
}

func init() {
	graph.Register("wifi_source", `Makes 802.11a/g packets.
A random packet is a broadcast data frame with a good FCS. For their samples, follow it by wifi_modulator, ofdm_window and overlay.`, &source{})
}

func (b *source) Check(*graph.Setup) error {
	if b.model = (wifi.Packet{Kind: wifi.Legacy, Mode: wifi.ModeOf(b.Mbps), Length: b.Length}); b.model.Mode == nil {
		return graph.BadParam("mbps", "must be 6, 9, 12, 18, 24, 36, 48 or 54, not %d", b.Mbps)
	}
	if b.PSDU != "" {
		psdu, err := hex.DecodeString(strings.Join(strings.Fields(b.PSDU), ""))
		if err != nil || len(psdu) == 0 || len(psdu) > wifi.MaxBytes {
			return graph.BadParam("psdu", "must be 1 to %d bytes of two hex digits each", wifi.MaxBytes)
		}
		b.model.PSDU, b.model.Length = psdu, len(psdu)
	}
	samples := int64(b.model.Samples())
	if b.Period == 0 {
		b.Period = samples + b.Gap
	}
	if b.Period < samples {
		return graph.BadParam("period", "is shorter than a packet, which has %d samples", samples)
	}
	return nil
}

func (b *source) Run(env *graph.Env) error {
	p := b.model
	p.Start = b.Start
	for n := int64(0); b.Packets == nil || n < *b.Packets; n++ {
		if p.Scrambler = byte(b.Scrambler); b.Scrambler == 0 {
			p.Scrambler = byte(1 + env.Rand().IntN(127))
		}
		if b.PSDU == "" {
			p.PSDU = b.randomFrame(env.Rand(), n)
		}
		p.FCSOK = wifi.CheckFCS(p.PSDU)
		if !b.Out.Send(graph.Frame[wifi.Packet]{Start: p.Start - wifi.Margin, Span: int64(p.Samples() + 2*wifi.Margin), Items: []wifi.Packet{p}}) {
			return nil
		}
		p.Start += b.Period
	}
	b.Out.Mark(p.Start)
	return nil
}

// randomFrame has as much as fits of a data header from a locally administered address, and of an LLC header for local experiments.
func (b *source) randomFrame(random *rand.Rand, number int64) []byte {
	const everyone = "\xff\xff\xff\xff\xff\xff"
	station := "\x02\x00\x00\x00\x00" + string([]byte{byte(b.Station)})
	frame := append(make([]byte, 0, b.Length+8), "\x08\x00\x00\x00"+everyone+station+station...)
	frame = append(binary.LittleEndian.AppendUint16(frame, uint16(number<<4)), "\xaa\xaa\x03\x00\x00\x00\x88\xb5"...)
	for len(frame) < b.Length {
		frame = binary.LittleEndian.AppendUint64(frame, random.Uint64())
	}
	return wifi.AppendFCS(frame[:b.Length-4])
}
