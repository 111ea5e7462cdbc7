package wifi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/cputime"
	"github.com/flowrun/flowrun/internal/wifi"
)

func TestCancellationReachesTheNoise(t *testing.T) {
	for name, c := range map[string]struct {
		source, channel bt.Params
		transition      float64
		window          string
	}{
		"least squares":        {bt.Params{"packets": 3}, multipath(bt.Params{"cfo_hz": 80e3}), 10, "window_ls"},
		"LMS":                  {bt.Params{"packets": 3}, multipath(bt.Params{"cfo_hz": 80e3}), 10, "window_lms"},
		"no window":            {bt.Params{"packets": 3}, multipath(bt.Params{}), 0, "none"},
		"abutting from zero":   {bt.Params{"packets": 8, "length": 100, "mbps": 24, "gap": 0, "start": 0}, multipath(bt.Params{"cfo_hz": -30e3}), 8, "window_ls"},
		"four samples of slip": {bt.Params{"packets": 1, "length": 4095, "mbps": 6}, multipath(bt.Params{"cfo_hz": 97e3, "sfo_ppm": 40.0}), 6, "window_ls"},
	} {
		x, _ := transmit(t, c.source, c.transition)
		x, noise := impair(t, x, c.channel, -35)
		out, _ := cancel(t, samples{Items: x}, "window="+c.window)
		if excess := db(bt.Power(out.Items) / bt.Power(noise)); len(out.Items) != len(x) || math.Abs(excess) > 1 {
			t.Errorf("%s: %d of %d samples, %.1f dB over the noise", name, len(out.Items), len(x), excess)
		}
	}
}

func TestRadioFaultsAreCancelledButDCStays(t *testing.T) {
	const dc = 0.3 - 0.2i
	x, sent := transmit(t, bt.Params{"packets": 1, "mbps": 12, "length": 400}, 4)
	conj := func(v complex64) complex64 { return complex(real(v), -imag(v)) }
	for i := range sent[0].Samples() {
		v := &x[int(sent[0].Start)+i]
		*v += (0.03+0.04i)*conj(*v) + 0.1i
	}
	x, noise := impair(t, x, multipath(bt.Params{"cfo_hz": 120e3, "linewidth_hz": 20.0}), -35)
	for i, v := range x {
		x[i] = v + (0.05-0.02i)*conj(v) + dc
	}
	excess := func(settings ...string) float64 {
		out, _ := cancel(t, samples{Items: x}, settings...)
		for i := range out.Items {
			out.Items[i] -= dc
		}
		return db(bt.Power(out.Items) / bt.Power(noise))
	}
	if full, plain := excess(), excess("model/rounds/fit_link.impairments=false"); full > 1.5 || plain < 10 {
		t.Errorf("%.1f dB over the noise with the full model, %.1f dB without", full, plain)
	}
}

func TestAWeakPacketUnderTheTailOfAStrongOne(t *testing.T) {
	x, sent := transmit(t, bt.Params{"packets": 1, "mbps": 12, "length": 100}, 2)
	x, rest := impair(t, x, multipath(bt.Params{"cfo_hz": 15e3}), -35)
	noise := bt.Power(rest)
	for i, v := range bt.Noise(int(sent[0].Start)+24, 2) {
		x[i], rest[i] = x[i]+4*v, rest[i]+4*v
	}
	out, _ := cancel(t, samples{Items: x})
	if harm := bt.ErrorDB(out.Items, rest) + db(bt.Power(rest)/noise); harm > -3 {
		t.Errorf("the error of cancellation is %.1f dB over the noise", harm)
	}
}

// turnSymbol turns the data cells of one data symbol by a right angle, and leaves its pilots.
func turnSymbol(packet []complex64, symbol int) {
	x := packet[400+wifi.SymbolLength*symbol:][:wifi.SymbolLength]
	wave := func(k, n int) complex64 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k*n) / wifi.Size)
		return complex64(complex(cos, sin))
	}
	pilots := make([]complex64, len(x))
	for _, k := range []int{-21, -7, 7, 21} {
		var cell complex64
		for n := wifi.Prefix; n < len(x); n++ {
			cell += x[n] * wave(-k, n) / wifi.Size
		}
		for n := range x {
			pilots[n] += cell * wave(k, n)
		}
	}
	for n := range x {
		x[n] = (x[n]-pilots[n])*1i + pilots[n]
	}
}

func TestOtherPacketsAreReportedAndLeftAlone(t *testing.T) {
	x, sent := transmit(t, bt.Params{"packets": 4, "mbps": 6, "length": 60}, 0)
	turnSymbol(x[sent[0].Start:], 0)
	turnSymbol(x[sent[1].Start:], 1)
	copy(x[sent[2].Start+800:], bt.Noise(400, 3))
	x, _ = impair(t, x, bt.Params{"cfo_hz": 20e3}, -25)
	out, found := cancel(t, samples{Items: x})
	var fates []string
	for _, tag := range out.Tags {
		note := tag.Data.(graph.Annotation)
		fates = append(fates, fmt.Sprint(tag.Index, " ", tag.Value, " ", note.Label, " ", note.Comment))
	}
	want := "320 2080 802.11n not decoded, left in|2720 2080 802.11ac not decoded, left in|" +
		"5120 2080 802.11a/g 6 Mb/s, 60 bytes, bad FCS, left in|7520 2080 802.11a/g 6 Mb/s, 60 bytes, good FCS, cancelled by 25."
	if got := strings.Join(fates, "|"); !strings.HasPrefix(got, want) || len(found) != 4 {
		t.Errorf("annotations: %s", got)
	}
	from, to := sent[3].Start-wifi.Margin, int(sent[3].Start)+sent[3].Samples()+wifi.Margin
	if !slices.Equal(out.Items[:from], x[:from]) || !slices.Equal(out.Items[to:], x[to:]) {
		t.Error("samples outside the cancelled packet changed")
	}
}

func TestAnEstimateThatWouldAddPowerIsDropped(t *testing.T) {
	x, _ := transmit(t, bt.Params{"packets": 1, "mbps": 6, "length": 2000}, 0)
	x, _ = impair(t, x, bt.Params{"drift_hz_per_s": 5e6}, -30) // the preamble's phase does not last
	out, found := cancel(t, samples{Items: x}, "fit=wifi_preamble_fit", "window=none")
	if len(found) != 1 || !found[0].FCSOK || found[0].Cancelled || found[0].Cancellation >= 1 || !slices.Equal(out.Items, x) {
		t.Errorf("%d packets; the output is %.1f dB from the input", len(found), bt.ErrorDB(out.Items, x))
	}
}

func TestChunksDoNotMatter(t *testing.T) {
	x, _ := transmit(t, bt.Params{"packets": 5, "length": 60, "gap": 3, "start": 0}, 4)
	x, _ = impair(t, x, multipath(bt.Params{"cfo_hz": 50e3}), -30)
	x[len(x)/2] = complex(float32(math.Inf(1)), 0)
	whole, found := cancel(t, samples{Items: x})
	if len(found) < 4 || !found[0].Cancelled || !found[len(found)-1].Cancelled {
		t.Fatalf("one bad sample left %d packets", len(found))
	}
	random := rand.New(rand.NewPCG(1, 0))
	for _, piece := range []func() int{func() int { return 1 }, func() int { return 1 + random.IntN(700) }} {
		if out, _ := cancel(t, samples{Items: x, Piece: piece}); fmt.Sprint(out.Items, out.Tags) != fmt.Sprint(whole.Items, whole.Tags) {
			t.Error("the output depends on the chunks")
		}
	}
}

func TestShippedExperiments(t *testing.T) {
	between := func(result bt.Result, block, name string, low, high float64) {
		t.Helper()
		if v := metric(t, result, block, name); !(v >= low && v <= high) {
			t.Errorf("%s.%s is %.4g, not in [%g, %g]", block, name, v, low, high)
		}
	}
	window := bt.RunFile(t, "wifi_window", "packets=2")
	between(window, "plain", "cancellation_db", 17, 19)
	between(window, "windowed", "cancellation_db", 28.8, 30.1)
	between(window, "estimate", "rms_error", 0, 0.005)

	underlay := bt.RunFile(t, "wifi_underlay", "packets=4")
	between(underlay, "before", "per", 1, 1)
	between(underlay, "after", "per", 0, 0)
	between(bt.RunFile(t, "wifi_underlay", "packets=4", "window=none"), "after", "per", 1, 1)

	residual := func(shaper string) float64 {
		return metric(t, bt.RunFile(t, "df_kic_windowed", "symbols=600", "canceller=kic_smoother", "qam=16", "target_ser=0", "shaper="+shaper), "after", "residual_db")
	}
	if with, without := residual("window_shaper.json"), residual("unshaped.json"); with > without-1 {
		t.Errorf("DF-KIC leaves %.1f dB with the estimated window, %.1f dB without", with, without)
	}
}

// BenchmarkCanceller runs the whole chain. Its two lengths should give the same speed.
func BenchmarkCanceller(b *testing.B) {
	for _, c := range busyCaptures {
		for _, run := range []struct {
			window string
			length int
		}{{"window_ls", 250e3}, {"window_ls", 2e6}, {"window_lms", 250e3}} {
			b.Run(fmt.Sprint(c, "/", run.window, "/", run.length), func(b *testing.B) {
				x, _ := c.make(b, run.length)
				defer reportSpeed(b, len(x), cputime.Process())
				for b.Loop() {
					bt.Run(b, []graph.BlockSpec{
						bt.Source("in", samples{Items: x}), part(b, "cancel", "wifi_canceller.json", "window="+run.window), bt.Block("out", "null_sink", nil),
					}, "in -> cancel -> out")
				}
			})
		}
	}
}
