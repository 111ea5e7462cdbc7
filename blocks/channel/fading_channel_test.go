package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fading"
)

func fade(t *testing.T, in blocktest.Stream[complex64], params blocktest.Params) (out, response []complex64) {
	t.Helper()
	var faded, taps blocktest.Stream[complex64]
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.Source("in", in), blocktest.Block("c", "fading_channel", params),
		blocktest.Sink("out", &faded), blocktest.Sink("taps", &taps),
	}, "in -> c -> out", "c.response -> taps")
	return faded.Items, taps.Items
}

func steadyTone(n int, cycles float64) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*cycles*float64(i)))
	}
	return x
}

func TestFixedPathsDelayAToneExactly(t *testing.T) {
	const rate, cycles = 23.04e6, -0.37
	in, profile := steadyTone(500, cycles), fading.Profiles["vehicular_a"]
	for _, round := range []bool{false, true} {
		var gain complex128
		for i, amplitude := range profile.Amplitudes() {
			delay := profile.DelaysNs[i] * 1e-9 * rate
			if round {
				delay = math.Round(delay)
			}
			gain += cmplx.Rect(amplitude, -2*math.Pi*cycles*delay)
		}
		out, _ := fade(t, blocktest.Stream[complex64]{Items: in, Rate: rate},
			blocktest.Params{"profile": "vehicular_a", "fading": "fixed", "round_delays": round})
		if len(out) != len(in) {
			t.Fatalf("%d samples in, %d out", len(in), len(out))
		}
		for i := 100; i < 470; i++ {
			if got := complex128(out[i] / in[i]); !(cmplx.Abs(got-gain) < 1e-3) {
				t.Fatalf("round %v: gain %v at sample %d, want %v", round, got, i, gain)
			}
		}
	}
}

func TestFadingResponseIsTheChannelThatTheSignalSaw(t *testing.T) {
	const size, bin, period, periods = 16, 3, 700, 30
	in := steadyTone(period*periods, float64(bin)/size)
	for _, doppler := range []float64{0, 900} {
		params := blocktest.Params{"profile": "etu", "doppler_hz": doppler, "period": period, "response_size": size}
		out, response := fade(t, blocktest.Stream[complex64]{Items: in, Rate: 5e6}, params)
		if len(response) != size*periods {
			t.Fatalf("%d response taps, want %d", len(response), size*periods)
		}
		var last complex64
		for p := range periods {
			var gain complex64
			for k, tap := range response[p*size:][:size] {
				gain += tap / in[k]
			}
			middle := p*period + period/2
			if got := out[middle] / in[middle]; !(cmplx.Abs(complex128(got-gain)) < 2e-3) || gain == last {
				t.Fatalf("Doppler %g, period %d: signal saw %v, response says %v, after %v", doppler, p, got, gain, last)
			}
			last = gain
		}
		pieces, _ := fade(t, blocktest.Stream[complex64]{Items: in, Rate: 5e6, Piece: func() int { return 37 }}, params)
		if !slices.Equal(out, pieces) {
			t.Errorf("Doppler %g: the result depends on chunking", doppler)
		}
	}
}

func TestFadingChannelRefusesWhatItCannotDo(t *testing.T) {
	for want, params := range map[string]blocktest.Params{
		"must be 0 when fading is fixed": {"fading": "fixed", "doppler_hz": 5},
		"10000 Hz":                       {"doppler_hz": 2e4},
		"delays_ns has 2":                {"delays_ns": []any{0, 10}, "powers_db": []any{0}},
		"samples late":                   {"delays_ns": []any{1e9}, "powers_db": []any{0}},
	} {
		_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
			blocktest.Source("in", blocktest.Stream[complex64]{Rate: 1e6}), blocktest.Block("c", "fading_channel", params),
			blocktest.Sink("out", &blocktest.Stream[complex64]{}),
		}, "in -> c -> out"))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", params, err, want)
		}
	}
}
