package wifi

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"os"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wifi"
)

// mostDB stands in for infinity, which JSON lacks.
const mostDB = 300

// packetFile is what both packet sinks share. It flushes whenever its input pauses, so that a reader can follow a live run.
type packetFile struct {
	In   graph.In[wifi.Packet]
	Path string `is:"required" example:"packets.out" doc:"the file; - is standard output"`

	file   *os.File
	writer *bufio.Writer
}

func (b *packetFile) Check(setup *graph.Setup) error {
	setup.Writes(b.Path)
	return nil
}

func (b *packetFile) Open(*graph.Env) (err error) {
	b.file, err = burst.Create(b.Path)
	b.writer = bufio.NewWriterSize(b.file, 4*wifi.MaxBytes)
	return err
}

func (b *packetFile) Close() error { return errors.Join(b.writer.Flush(), burst.Close(b.file)) }

func (b *packetFile) each(write func(*wifi.Packet) error) error {
	for packets := range b.In.Chunks() {
		for i := range packets {
			if err := write(&packets[i]); err != nil {
				return err
			}
		}
		if err := b.writer.Flush(); err != nil {
			return err
		}
	}
	return nil
}

type (
	jsonSink struct{ packetFile }
	pcapSink struct{ packetFile }
)

func init() {
	graph.Register("wifi_json_sink", `Writes 802.11 packets as JSON Lines.
Each line has start_sample, samples, kind (legacy, ht or vht), rate_mbps, length, fcs_ok, psdu (hex, with the FCS), sender, truncated,
power_db, snr_db, cfo_hz, cancelled and, where subtraction was tried, cancellation_db.`, &jsonSink{})
	graph.Register("wifi_pcap_sink", `Writes decoded 802.11 packets as a pcap file with radiotap headers, for Wireshark.
Packets with a bad FCS are flagged. Times follow the recording's date, or count from 1970. Signal and noise are in dB above −128 dBFS.`, &pcapSink{})
}

type record struct {
	StartSample    int64     `json:"start_sample"`
	Samples        int       `json:"samples"`
	Kind           wifi.Kind `json:"kind"`
	RateMbps       int       `json:"rate_mbps"`
	Length         int       `json:"length"`
	FCSOK          bool      `json:"fcs_ok"`
	Truncated      bool      `json:"truncated"`
	Sender         string    `json:"sender,omitempty"`
	PowerDB        *float64  `json:"power_db,omitempty"`
	SNRDb          *float64  `json:"snr_db,omitempty"`
	CFOHz          int64     `json:"cfo_hz"`
	Cancelled      bool      `json:"cancelled"`
	CancellationDB *float64  `json:"cancellation_db,omitempty"`
	PSDU           string    `json:"psdu"`
}

// decibels is nil for a ratio that was not measured.
func decibels(ratio float64) *float64 {
	if !(ratio > 0) {
		return nil
	}
	return new(min(math.Round(1000*math.Log10(ratio))/100, mostDB))
}

func (b *jsonSink) Run(*graph.Env) error {
	return b.each(func(p *wifi.Packet) error {
		r := record{
			StartSample: p.Start, Samples: p.Samples(), Kind: p.Kind, RateMbps: p.Mode.Mbps, Length: p.Length, FCSOK: p.FCSOK,
			Truncated: p.Truncated, PowerDB: decibels(p.Power), SNRDb: decibels(p.Power/p.Noise - 1), CFOHz: int64(math.Round(p.CFOHz)),
			Cancelled: p.Cancelled, CancellationDB: decibels(p.Cancellation), PSDU: hex.EncodeToString(p.PSDU),
		}
		if p.FCSOK {
			r.Sender = p.Sender()
		}
		return json.NewEncoder(b.writer).Encode(r)
	})
}

func (b *pcapSink) Open(env *graph.Env) error {
	const snapLength = 65535
	if err := b.packetFile.Open(env); err != nil {
		return err
	}
	return pcapgo.NewWriterNanos(b.writer).WriteFileHeader(snapLength, layers.LinkTypeIEEE80211Radio)
}

func (b *pcapSink) Run(*graph.Env) error {
	return b.each(func(p *wifi.Packet) error {
		if p.PSDU == nil {
			return nil
		}
		data := append(radiotap(p), p.PSDU...)
		info := gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(data), Length: len(data)}
		if p.Time.IsZero() { // a packet that was never received; the writer would put the present time
			info.Timestamp = time.Unix(0, p.Start*(1e9/wifi.SampleRate))
		}
		return pcapgo.NewWriterNanos(b.writer).WritePacket(info, data)
	})
}

// radiotap is a header with flags, rate, signal and noise. Each is one byte, so none needs padding.
func radiotap(p *wifi.Packet) []byte {
	const length, present = 12, layers.RadioTapPresentFlags | layers.RadioTapPresentRate |
		layers.RadioTapPresentDBAntennaSignal | layers.RadioTapPresentDBAntennaNoise
	flags := layers.RadioTapFlagsFCS
	if !p.FCSOK {
		flags |= layers.RadioTapFlagsBadFCS
	}
	level := func(power float64) byte { return byte(min(max(math.Round(128+10*math.Log10(power)), 0), 255)) }
	header := binary.LittleEndian.AppendUint32([]byte{0, 0, length, 0}, uint32(present))
	return append(header, byte(flags), byte(2*p.Mode.Mbps), level(p.Power), level(p.Noise))
}
