package wifi_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/wifi"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

type line struct {
	Start          int64 `json:"start_sample"`
	Mbps           int   `json:"rate_mbps"`
	Length         int
	Kind           string
	FCSOK          bool `json:"fcs_ok"`
	PSDU, Sender   string
	CancellationDB float64 `json:"cancellation_db"`
	Digest         string  `json:"psdu_sha256"`
	Required       bool
}

// cancelFile runs the shipped graph, and returns its list of packets.
func cancelFile(t *testing.T, input string, settings ...string) (lines []line) {
	t.Helper()
	list := t.TempDir() + "/packets.jsonl"
	bt.RunFile(t, "wifi_cancel", append(settings, "input="+input, "packets="+list)...)
	for text := range bytes.Lines(read(t, list)) {
		var l line
		if err := json.Unmarshal(text, &l); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, l)
	}
	return lines
}

func record(t *testing.T, path string, in samples) {
	t.Helper()
	bt.Run(t, []graph.BlockSpec{bt.Source("in", in), bt.Block("save", "file_sink", bt.Params{"path": path})}, "in -> save")
}

func TestOutputFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	x, sent := transmit(t, bt.Params{"packets": 2, "mbps": 18, "length": 90, "station": 200}, 2)
	copy(x[sent[1].Start+600:], bt.Noise(300, 1))
	x, _ = impair(t, x, bt.Params{}, -30)
	began := time.Date(2024, 5, 6, 7, 8, 9, 0, time.UTC)
	record(t, "in.sigmf-meta", samples{Items: x, Rate: 20e6, Tags: []graph.Tag{{Key: graph.TagTime, Data: began}}})
	lines := cancelFile(t, "in.sigmf-meta", "output=out.sigmf-meta", "pcap=out.pcap")
	if len(lines) != 2 || lines[1].FCSOK || math.Abs(lines[0].CancellationDB-30) > 1 {
		t.Fatalf("%+v", lines)
	}
	if l := lines[0]; l.Start != 320 || l.Mbps != 18 || l.Length != 90 || l.PSDU != hex.EncodeToString(sent[0].PSDU) || l.Sender != "02:00:00:00:00:c8" {
		t.Errorf("%+v", l)
	}
	if meta := string(read(t, "out.sigmf-meta")); strings.Count(meta, "802.11a/g") != 2 || !strings.Contains(meta, "good FCS, cancelled by") {
		t.Errorf("annotations are missing from %s", meta)
	}
	reader, err := pcapgo.NewReader(bytes.NewReader(read(t, "out.pcap")))
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range sent {
		data, info, err := reader.ReadPacketData()
		if err != nil {
			t.Fatal(err)
		}
		packet := gopacket.NewPacket(data, reader.LinkType(), gopacket.Default)
		radio, mac := packet.Layer(layers.LayerTypeRadioTap).(*layers.RadioTap), packet.Layer(layers.LayerTypeDot11).(*layers.Dot11)
		if bad := i == 1; radio.RadioTapValues[0].Rate != 36 || radio.RadioTapValues[0].Flags.BadFCS() != bad || mac.ChecksumValid() == bad || info.Timestamp.Sub(began) != time.Duration(50*p.Start) {
			t.Errorf("packet %d at %v: %+v", i, info.Timestamp, radio)
		}
	}
}

func TestSavedWindowsServeTheirSenders(t *testing.T) {
	t.Chdir(t.TempDir())
	wide, _ := transmit(t, bt.Params{"packets": 6, "mbps": 24, "length": 60, "station": 1}, 12)
	narrow, _ := transmit(t, bt.Params{"packets": 4, "mbps": 24, "length": 60, "station": 2}, 2)
	x, _ := impair(t, slices.Concat(wide, narrow), multipath(bt.Params{"cfo_hz": 40e3}), -30)
	record(t, "in.cf32", samples{Items: x})
	cancelFile(t, "in.cf32", "save_windows=windows.json", "plot_windows=windows.svg")
	if picture := string(read(t, "windows.svg")); !strings.Contains(picture, "02:00:00:00:00:01 (packets: 6)") {
		t.Error("the picture does not name the sender")
	}
	plain, loaded := cancelFile(t, "in.cf32", "window=none"), cancelFile(t, "in.cf32", "window=none", "load_windows=windows.json")
	for i := range 10 {
		if plain[i].CancellationDB > 25 || loaded[i].CancellationDB < 28.5 {
			t.Errorf("packet %d: %.1f dB with the rectangle, %.1f dB with the saved window", i, plain[i].CancellationDB, loaded[i].CancellationDB)
		}
	}
	for i, l := range cancelFile(t, "in.cf32", "only=02-00-00-00-00-02") {
		if (l.CancellationDB > 0) != (i >= 6) {
			t.Errorf("with one sender chosen: %+v", l)
		}
	}
}

// The worked example of IEEE 802.11a-1999, annex G: its message through our transmitter gives its table of samples.
func TestTransmitterGivesTheStandardsExample(t *testing.T) {
	var want []complex64
	for row := range strings.Lines(string(read(t, bt.Data(t, "wifi/annex_g_packet.txt")))) {
		var n, i, q float32
		if _, err := fmt.Sscan(row, &n, &i, &q); err != nil {
			t.Fatal(err)
		}
		want = append(want, complex(i, q))
	}
	message := "0402002e006008cd37a60020d6013cf1006008ad3baf0000" +
		hex.EncodeToString([]byte("Joy, bright spark of divinity,\nDaughter of Elysium,\nFire-insired we trea")) + "da5799ed"
	got, _ := transmit(t, bt.Params{"psdu": message, "mbps": 36, "scrambler": 0b1011101, "packets": 1, "start": 0}, 2)
	for n, v := range want {
		if d := got[n]*complex(float32(math.Sqrt(52)/64), 0) - v; max(real(d), -real(d), imag(d), -imag(d)) > 0.00051 {
			t.Fatalf("sample %d is off by %v", n, d)
		}
	}
	// Its FCS is wrong as published.
	if p := receive(t, want); len(want) != 881 || len(p) != 1 || hex.EncodeToString(p[0].PSDU) != message || p[0].FCSOK {
		t.Errorf("%d samples gave %+v", len(want), p)
	}
}

func TestPublicCaptures(t *testing.T) {
	var captures []struct {
		File, Format string
		Packets      []line
	}
	if err := json.Unmarshal(read(t, bt.Data(t, "wifi/expected.json")), &captures); err != nil {
		t.Fatal(err)
	}
	floors := map[string]float64{"radiated_dot11n": 29.5, "conducted_dot11a": 31, "sim_ag": 70} // the last pad in a way of their own
	depths := map[string][]float64{}
	for _, c := range captures {
		format := map[bool]string{true: c.Format, false: "auto"}[c.Format == "ci16_le"]
		found := cancelFile(t, bt.Data(t, "wifi/"+c.File), "format="+format)
		for _, want := range c.Packets {
			i := slices.IndexFunc(found, func(l line) bool { return max(l.Start-want.Start, want.Start-l.Start) <= 8 })
			if i >= 0 && found[i].Kind != want.Kind {
				t.Errorf("%s at %d: kind %s, want %s", c.File, want.Start, found[i].Kind, want.Kind)
			}
			if !want.Required || !want.FCSOK {
				continue
			}
			if i < 0 {
				t.Fatalf("%s: no packet at %d", c.File, want.Start)
			}
			if psdu, _ := hex.DecodeString(found[i].PSDU); fmt.Sprintf("%x", sha256.Sum256(psdu)) != want.Digest {
				t.Errorf("%s at %d: wrong bytes", c.File, want.Start)
			}
			for set := range floors {
				if strings.HasPrefix(c.File, set) {
					depths[set] = append(depths[set], found[i].CancellationDB)
				}
			}
		}
	}
	for set, floor := range floors {
		slices.Sort(depths[set])
		if median := depths[set][len(depths[set])/2]; median < floor {
			t.Errorf("%s: median cancellation %.1f dB, want %g", set, median, floor)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for want, params := range map[string]bt.Params{
		"mbps: must be 6, 9": {"mbps": 11}, "two hex digits": {"psdu": "abc"}, "shorter than a packet": {"period": 100},
	} {
		_, err := bt.Try(t, bt.Spec([]graph.BlockSpec{bt.Block("data", "wifi_source", params), bt.Sink("out", new(bt.Stream[wifi.Packet]))}, "data -> out"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v", params, err)
		}
	}
}
