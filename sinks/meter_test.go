package sinks_test

import (
	"math"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	_ "github.com/flowrun/flowrun/sinks"
)

func wantMetrics(t *testing.T, result bt.Result, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		if got := result.Value("meter", name); math.IsNaN(got) || math.Abs(got-value) > 1e-4 {
			t.Errorf("%s = %v, want %v", name, got, value)
		}
	}
}

func constantStream(name string, value complex64, n int) graph.BlockSpec {
	return bt.Source(name, bt.Stream[complex64]{Items: slices.Repeat([]complex64{value}, n)})
}

func TestPowerEVMAndResidualInClosedForm(t *testing.T) {
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{constantStream("x", 6+8i, 20_000), bt.Block("meter", "power_meter", nil)}, "x -> meter"),
		map[string]float64{"power_db": 20, "samples": 20_000})
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{constantStream("x", 2+0.2i, 9000), constantStream("sent", 2, 20_000), bt.Block("meter", "evm_meter", nil)},
		"x -> meter", "sent -> meter.sent"), map[string]float64{"percent": 10, "evm_db": -20})
	// The residual, −0.1, takes power away from the noise: a difference of powers would be negative.
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{
		constantStream("x", 0.9+9i, 9000), constantStream("signal", 9i, 9000), constantStream("noise", 1, 20_000), bt.Block("meter", "residual_meter", nil),
	}, "x -> meter", "signal -> meter.signal", "noise -> meter.noise"), map[string]float64{"residual_db": -20, "sinr_db": 20})
}

func TestAMissedFrameCountsAsErrors(t *testing.T) {
	type cells = graph.Frame[complex64]
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{
		bt.FrameSource("got", 0, cells{Start: 103, Span: 100, Items: []complex64{1, 1i, 1}}),
		bt.FrameSource("sent", 0, cells{Span: 100, Items: []complex64{1, 1, 1, 1}}, cells{Start: 100, Span: 100, Items: []complex64{1, 1, 1, 1}}),
		bt.Block("meter", "symbol_error_meter", bt.Params{"qam": 16}),
	}, "got -> meter", "sent -> meter.sent"), map[string]float64{"ser": 0.75, "symbols": 8, "goodput": 0.25 * 4 * 0.75})
	type bits = graph.Frame[graph.Bit]
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{
		bt.FrameSource("got", 0, bits{Span: 2, Items: []graph.Bit{0, 0}}, bits{Start: 4}),
		bt.FrameSource("sent", 0, bits{Span: 2, Items: []graph.Bit{0, 1}}, bits{Start: 2, Span: 2, Items: []graph.Bit{0, 1}}),
		bt.Block("meter", "bit_error_meter", nil),
	}, "got -> meter", "sent -> meter.sent"), map[string]float64{"ber": 0.75, "bit_errors": 3, "bits": 4})
}

func TestPAPRAndBandwidthInClosedForm(t *testing.T) {
	symbols := []complex64{2, 0, 0, 0, 0, 0, 0, 0, 1, 1i, -1, -1i}
	wantMetrics(t, bt.Run(t, []graph.BlockSpec{
		bt.Source("x", bt.Stream[complex64]{Items: symbols}), bt.Block("meter", "papr_meter", bt.Params{"length": 4, "threshold_db": 3}),
	}, "x -> meter"), map[string]float64{"mean_db": 5 * math.Log10(4), "worst_db": 10 * math.Log10(4), "ccdf": 0.5})
	white := bt.Run(t, []graph.BlockSpec{
		bt.Source("x", bt.Stream[complex64]{Items: bt.Noise(200_000, 1), Rate: 1e6}), bt.Block("meter", "bandwidth_meter", bt.Params{"share": 0.6}),
	}, "x -> meter").Value("meter", "bandwidth_hz")
	if math.IsNaN(white) || math.Abs(white-600e3) > 3e3 {
		t.Errorf("60 %% of white noise lies in %v Hz of 1 MHz", white)
	}
}
