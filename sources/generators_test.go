package sources_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/ki"
	_ "github.com/flowrun/flowrun/sources"
)

func generated[T any](t *testing.T, blockType string, params blocktest.Params) (out blocktest.Stream[T]) {
	t.Helper()
	blocktest.Run(t, []graph.BlockSpec{blocktest.Block("source", blockType, params), blocktest.Sink("out", &out)}, "source -> out")
	return out
}

func TestNullAndNoiseSources(t *testing.T) {
	for _, n := range []int{0, 10001} {
		if got := generated[complex64](t, "null_source", blocktest.Params{"samples": n, "rate": 5}); !slices.Equal(got.Items, make([]complex64, n)) || n > 0 && got.Rate != 5 {
			t.Errorf("%d zeros came as %d items at a rate of %v", n, len(got.Items), got.Rate)
		}
	}
	noise := generated[complex64](t, "noise_source", blocktest.Params{"samples": 200000, "power_db": -3}).Items
	if db := 10 * math.Log10(blocktest.Power(noise)); math.Abs(db+3) > 0.05 {
		t.Errorf("noise of %.2f dB", db)
	}
}

func TestToneSource(t *testing.T) {
	got := generated[complex64](t, "tone_source", blocktest.Params{"samples": 20000, "rate": 4, "freq_hz": -1, "power_db": 20, "phase_deg": 90})
	if db := blocktest.ErrorDB(got.Items, slices.Repeat([]complex64{10i, 10, -10i, -10}, 5000)); db > -120 {
		t.Errorf("error of %.0f dB", db)
	}
}

func TestRandomBitsAreFairAndIndependent(t *testing.T) {
	const n = 100001
	bits := generated[graph.Bit](t, "random_bits", blocktest.Params{"bits": n}).Items
	for _, lag := range []int{1, 8, 64, 8192} {
		var pairs [2][2]float64
		for i := range n - lag {
			pairs[bits[i]][bits[i+lag]]++
		}
		for _, count := range slices.Concat(pairs[0][:], pairs[1][:]) {
			if math.Abs(count-float64(n-lag)/4) > 2.5*math.Sqrt(n) {
				t.Fatalf("pairs at lag %d: %v", lag, pairs)
			}
		}
	}
}

func TestKIGeneratorSeeksAndChecksItsBand(t *testing.T) {
	params := blocktest.Params{"key": "demo", "nonce": 3, "rate": 4e6, "bandwidth": 3e6, "start": 100001, "samples": 20000}
	want := make([]complex64, 20000)
	if ki.New([]byte("demo"), 3, 0.75).Fill(want, 100001); !slices.Equal(generated[complex64](t, "ki_generator", params).Items, want) {
		t.Error("the block does not send the waveform from its start")
	}
	for _, params["bandwidth"] = range []float64{0, 10, 5e6} {
		_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
			blocktest.Block("source", "ki_generator", params), blocktest.Sink("out", &blocktest.Stream[complex64]{}),
		}, "source -> out"))
		if err == nil || !strings.Contains(err.Error(), "bandwidth: must be from") {
			t.Errorf("a bandwidth of %v gives %v", params["bandwidth"], err)
		}
	}
}
