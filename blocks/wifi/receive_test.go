package wifi_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/cputime"
	"github.com/flowrun/flowrun/internal/wifi"
)

func arrived(got, sent []wifi.Packet) (count int) {
	for _, s := range sent {
		if slices.ContainsFunc(got, func(g wifi.Packet) bool {
			return g.FCSOK && g.Mode == s.Mode && g.Scrambler == s.Scrambler && bytes.Equal(g.PSDU, s.PSDU)
		}) {
			count++
		}
	}
	return count
}

// The standard asks for a packet error rate of 10 % at 1000 bytes at these SNRs, if the noise figure is 10 dB; it includes a margin of 5 dB.
func TestEveryRateBeatsTheStandardsSensitivity(t *testing.T) {
	for mbps, snrDB := range map[int]float64{6: 9, 9: 10, 12: 12, 18: 14, 24: 17, 36: 21, 48: 25, 54: 26} {
		x, sent := transmit(t, bt.Params{"mbps": mbps, "length": 1000, "packets": 20}, 2)
		x, _ = impair(t, x, bt.Params{"cfo_hz": 200e3, "sfo_ppm": 40.0, "delay": 0.4}, 5-snrDB)
		if n := arrived(receive(t, x), sent); n < 18 {
			t.Errorf("%d Mb/s at %g dB: %d of 20 packets", mbps, snrDB-5, n)
		}
	}
}

func TestOffsetsAreMeasuredDespiteDC(t *testing.T) {
	for _, cfoHz := range []float64{0, -41e3, 160e3, -452e3, 550e3} {
		x, sent := transmit(t, bt.Params{"mbps": 6, "length": 4095, "packets": 1}, 2)
		x, _ = impair(t, x, multipath(bt.Params{"cfo_hz": cfoHz, "sfo_ppm": -60.0}), -25)
		for i := range x {
			x[i] += 2 - 1i
		}
		got := receive(t, x)
		if len(got) != 1 || arrived(got, sent) != 1 {
			t.Fatalf("%g Hz: %d packets, or a wrong one", cfoHz, len(got))
		}
		if p := got[0]; p.Start != sent[0].Start || math.Abs(p.CFOHz-cfoHz) > 1500 || math.Abs(p.SFO+60e-6) > 1e-6 || math.Abs(db(p.Power/p.Noise)-25) > 2.5 {
			t.Errorf("%g Hz: start %d, %.0f Hz, %.1f ppm, %.1f dB", cfoHz, p.Start, p.CFOHz, p.SFO*1e6, db(p.Power/p.Noise))
		}
	}
}

func TestAThousandPacketsAllReturn(t *testing.T) {
	for _, mostGap := range []int{0, 300} {
		random, modulator := rand.New(rand.NewPCG(1, 0)), wifi.NewModulator()
		var x []complex64
		sent := make([]wifi.Packet, 1000)
		for i := range sent {
			body := make([]byte, 1+random.IntN(60))
			for k := range body {
				body[k] = byte(random.Uint32())
			}
			x = append(x, make([]complex64, random.IntN(mostGap+1))...)
			p := wifi.Packet{
				Mode: wifi.ModeOf([]int{6, 9, 12, 18, 24, 36, 48, 54}[i%8]), PSDU: wifi.AppendFCS(body), Length: len(body) + 4,
				Scrambler: byte(i % 128), Start: int64(len(x)),
			}
			x = append(x, make([]complex64, p.Samples())...)
			modulator.Modulate(x[p.Start:], &p)
			sent[i] = p
		}
		got := receive(t, x)
		if !slices.EqualFunc(got, sent, func(g, s wifi.Packet) bool {
			return g.Start == s.Start && bytes.Equal(g.PSDU, s.PSDU) && g.Ending == nil
		}) {
			t.Errorf("gaps up to %d: %d packets found, %d of them right", mostGap, len(got), arrived(got, sent))
		}
	}
}

func TestARecordingMayBeginAndEndInsidePackets(t *testing.T) {
	x, sent := transmit(t, bt.Params{"mbps": 12, "length": 100, "packets": 2, "start": 0, "gap": 50}, 2)
	x, _ = impair(t, x, bt.Params{"cfo_hz": 30e3}, -30)
	const lost = 20
	for _, kept := range []int{10, 200, 399, 420, 1000, sent[1].Samples()} {
		got := receive(t, x[lost:int(sent[1].Start)+kept])
		if len(got) == 0 || got[0].Start != -lost || !got[0].FCSOK {
			t.Fatalf("the first packet is missing: %d found", len(got))
		}
		whole := kept == sent[1].Samples()
		if hasSignal := kept >= 400; hasSignal != (len(got) == 2) || hasSignal && (got[1].Truncated == whole || got[1].FCSOK != whole) {
			t.Errorf("with %d samples of the last packet: %+v", kept, got[1:])
		}
	}
}

func TestNothingIsFoundWhereThereIsNoPacket(t *testing.T) {
	tone, constant := make([]complex64, 50000), slices.Repeat([]complex64{1 + 1i}, 50000)
	for i := range tone {
		sin, cos := math.Sincos(0.3 * float64(i))
		tone[i] = complex64(complex(cos, sin))
	}
	nan := complex(float32(math.NaN()), 0)
	for name, x := range map[string][]complex64{"noise": bt.Noise(2e6, 1), "tone": tone, "DC": constant, "NaN": slices.Repeat([]complex64{nan}, 5000), "empty": nil} {
		if got := receive(t, x); len(got) > 0 {
			t.Errorf("%s: %d packets", name, len(got))
		}
	}
}

// BenchmarkReceiver runs the three receiver blocks on a channel that is never idle for more than the shortest interframe space.
// More than 20 MS per CPU second is real time on one core.
func BenchmarkReceiver(b *testing.B) {
	for _, c := range busyCaptures {
		b.Run(c.String(), func(b *testing.B) {
			x, packets := c.make(b, 2e6)
			defer reportSpeed(b, len(x), cputime.Process())
			for b.Loop() {
				if got := receive(b, x); len(got) != packets || !got[packets-1].FCSOK {
					b.Fatalf("%d of %d packets", len(got), packets)
				}
			}
		})
	}
}

func reportSpeed(b *testing.B, samples int, began time.Duration) {
	b.ReportMetric(float64(b.N*samples)/(cputime.Process()-began).Seconds()/1e6, "MS/cpu-s")
}

type busyCapture struct{ mbps, length int }

var busyCaptures = []busyCapture{{6, 1500}, {54, 1500}, {24, 14}}

func (c busyCapture) String() string { return fmt.Sprintf("%dMbps_%dB", c.mbps, c.length) }

func (c busyCapture) make(t testing.TB, about int) (x []complex64, packets int) {
	packets = about / ((&wifi.Packet{Mode: wifi.ModeOf(c.mbps), Length: c.length}).Samples() + 320)
	x, _ = transmit(t, bt.Params{"mbps": c.mbps, "length": c.length, "packets": packets, "gap": 320}, 2)
	x, _ = impair(t, x, multipath(bt.Params{"cfo_hz": 35e3, "sfo_ppm": 14.0}), -30)
	return x, packets
}
