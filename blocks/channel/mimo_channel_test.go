package channel

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fading"
)

func TestMIMOChannelStatistics(t *testing.T) {
	const tx, rx, subcarriers, symbols, spacing = 2, 3, 4, 3000, 4e5
	const pairs = tx * rx
	in := blocktest.Noise(tx*subcarriers*symbols, 1)
	var acrossCarriers complex128
	for i, amplitude := range fading.Profiles["eva"].Amplitudes() {
		acrossCarriers += cmplx.Rect(amplitude*amplitude, -2*math.Pi*spacing*fading.Profiles["eva"].DelaysNs[i]*1e-9)
	}
	for doppler, acrossSymbols := range map[float64]float64{0: 0, 3000: math.J0(2 * math.Pi * 3000 / 14e3)} {
		var out, estimate, response blocktest.Stream[complex64]
		blocktest.Run(t, []graph.BlockSpec{
			blocktest.Source("in", blocktest.Stream[complex64]{Items: in}),
			blocktest.Block("c", "mimo_channel", blocktest.Params{
				"tx_antennas": tx, "rx_antennas": rx, "subcarriers": subcarriers, "spacing_hz": spacing, "doppler_hz": doppler, "estimation_error_db": -20,
			}),
			blocktest.Sink("out", &out), blocktest.Sink("estimate", &estimate), blocktest.Sink("response", &response),
		}, "in -> c -> out", "c.estimate -> estimate", "c.response -> response")
		h, want := response.Items, make([]complex64, rx*subcarriers*symbols)
		for i, entry := range h {
			want[i/tx] += entry * in[i/pairs*tx+i%tx]
		}
		if db := blocktest.ErrorDB(out.Items, want); db > -100 {
			t.Errorf("the output is %.0f dB from H·x", db)
		}
		if db := blocktest.ErrorDB(estimate.Items, h); math.Abs(db+20) > 0.2 {
			t.Errorf("the estimation error is %.2f dB, want −20", db)
		}
		for lag, want := range map[int]complex128{0: 1, 1: 0, tx: 0, pairs: acrossCarriers, pairs * subcarriers: complex(acrossSymbols, 0)} {
			var got complex128
			for i := range (symbols - 1) * pairs {
				at := i/pairs*pairs*subcarriers + i%pairs
				got += complex128(h[at+lag]) * cmplx.Conj(complex128(h[at])) / ((symbols - 1) * pairs)
			}
			if cmplx.Abs(got-want) > 0.03 {
				t.Errorf("Doppler %g: entries %d apart correlate by %.3f, want %.3f", doppler, lag, got, want)
			}
		}
	}
}

func TestTxNoiseHasItsEVM(t *testing.T) {
	in := blocktest.Noise(50000, 1)
	for want, params := range map[float64]blocktest.Params{-22: {"evm_db": -22}, -20: {"evm_percent": 10}, -17: {"evm_db": -20, "signal_db": 3}} {
		out := blocktest.Through[complex64](t, blocktest.Stream[complex64]{Items: in}, "tx_noise", params)
		if got := blocktest.ErrorDB(out.Items, in); math.Abs(got-want) > 0.1 {
			t.Errorf("%v: %.2f dB, want %g", params, got, want)
		}
	}
}
