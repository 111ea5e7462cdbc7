package basic_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/flowrun/flowrun/blocks/basic"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func toneAt(frequency float64, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(cmplx.Rect(1, 2*math.Pi*frequency*float64(i)))
	}
	return x
}

// apply runs items at 1 MS/s through a block.
func apply[B, A any](t *testing.T, items []A, blockType string, params blocktest.Params) []B {
	t.Helper()
	return blocktest.Through[B](t, blocktest.Stream[A]{Items: items, Rate: 1e6}, blockType, params).Items
}

func expectItems[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s gives %v, want %v", what, got, want)
	}
}

func joined[C, T any](t *testing.T, blockType, first, second string, a, b []T) []C {
	t.Helper()
	var out blocktest.Stream[C]
	blocktest.Run(t, []graph.BlockSpec{
		blocktest.Source("a", blocktest.Stream[T]{Items: a}), blocktest.Source("b", blocktest.Stream[T]{Items: b, Piece: func() int { return 1 }}),
		blocktest.Block("join", blockType, nil), blocktest.Sink("out", &out),
	}, "a -> join."+first, "b -> join."+second, "join -> out")
	return out.Items
}

func TestArithmetic(t *testing.T) {
	a, b, x, y := []complex64{1 + 2i, 3i, 9}, []complex64{1i, 2}, []float32{1, 2, 3}, []float32{4, -1, 2, 9}
	expectItems(t, "add", joined[complex64](t, "add", "a", "b", a, b), 1+3i, 2+3i)
	expectItems(t, "subtract", joined[complex64](t, "subtract", "a", "b", a, b), 1+1i, -2+3i)
	expectItems(t, "multiply", joined[complex64](t, "multiply", "a", "b", a, b), -2+1i, 6i)
	expectItems(t, "multiply_conjugate", joined[complex64](t, "multiply_conjugate", "a", "b", a, b), 2-1i, 6i)
	expectItems(t, "real add", joined[float32](t, "add", "a", "b", x, y), 5, 1, 5)
	expectItems(t, "real subtract", joined[float32](t, "subtract", "a", "b", x, y), -3, 3, 1)
	expectItems(t, "real multiply", joined[float32](t, "multiply", "a", "b", x, y), 4, -2, 6)
	expectItems(t, "multiply_const", apply[complex64](t, b, "multiply_const", blocktest.Params{"value": []any{0, 2}}), -2, 4i)
	expectItems(t, "real multiply_const", apply[float32](t, x, "multiply_const", blocktest.Params{"value": 2}), 2, 4, 6)
	expectItems(t, "add_const", apply[complex64](t, b, "add_const", blocktest.Params{"value": 2}), 2+1i, 4)
	expectItems(t, "fir", apply[complex64](t, a, "fir", blocktest.Params{"taps": "[1, [0, 1]]"}), 1+2i, -2+4i, 6)
	expectItems(t, "real fir", apply[float32](t, x, "fir", blocktest.Params{"taps": "[1, 10]"}), 1, 12, 23)
}

func TestConverters(t *testing.T) {
	z := []complex64{3 - 4i}
	for name, want := range map[string]float32{"real": 3, "imag": -4, "magnitude": 5, "power": 25, "phase": float32(math.Atan2(-4, 3))} {
		expectItems(t, name, apply[float32](t, z, "complex_to_"+name, nil), want)
	}
	expectItems(t, "conjugate", apply[complex64](t, z, "conjugate", nil), 3+4i)
	expectItems(t, "one part", apply[complex64](t, []float32{3}, "float_to_complex", nil), 3)
	expectItems(t, "two parts", joined[complex64](t, "float_to_complex", "re", "im", []float32{3}, []float32{-4}), 3-4i)
}

func TestTransformOptions(t *testing.T) {
	for _, size := range []int{7, 64} {
		x, want := toneAt(-2/float64(size), 2*size+1), make([]complex64, size)
		want[size/2-3], want[size/2-2], want[size/2-1] = -0.25, 0.5, -0.25
		got := apply[complex64](t, x, "fft", blocktest.Params{"size": size, "centered": true, "window": "hann", "scale": "size"})
		if db := blocktest.ErrorDB(got, slices.Repeat(want, 2)); db > -110 {
			t.Errorf("size %d: a windowed tone is off by %.0f dB", size, db)
		}
		for _, centered := range []bool{false, true} {
			x, params := blocktest.Noise(3*size, 1), blocktest.Params{"size": size, "centered": centered, "scale": "unitary"}
			bins := apply[complex64](t, x, "fft", params)
			params["inverse"] = true
			if db := blocktest.ErrorDB(apply[complex64](t, bins, "fft", params), x); db > -110 {
				t.Errorf("%v: the way back is off by %.0f dB", params, db)
			}
		}
	}
}

func TestResampledTonesKeepTheirTimeAndLoseTheirImages(t *testing.T) {
	for _, ratio := range [][2]int{{3, 2}, {2, 3}, {6500000, 20000000}, {160, 147}, {1, 5}, {4, 4}} {
		const n = 4000
		gain, params := float64(ratio[0])/float64(ratio[1]), blocktest.Params{"up": ratio[0], "down": ratio[1]}
		for _, share := range []float64{-0.4, 0.11, 0.39} {
			f := share * min(gain, 1)
			got, want := apply[complex64](t, toneAt(f, n), "resample", params), toneAt(f/gain, (n*ratio[0]+ratio[1]-1)/ratio[1])
			if db := blocktest.ErrorDB(got[60:len(got)-60], want[60:len(want)-60]); db > -68 {
				t.Errorf("%v at %.3f: error of %.1f dB, %d samples for %d", ratio, f, db, len(got), len(want))
			}
		}
		if gain < 1 {
			if aliases := apply[complex64](t, toneAt(0.505*gain, n), "resample", params); blocktest.Power(aliases[60:len(aliases)-60]) > 1e-7 {
				t.Errorf("%v lets an alias through", ratio)
			}
		}
	}
}

func TestResampledTagsDoNotDependOnChunks(t *testing.T) {
	var tags, want []graph.Tag
	for i := int64(0); i < 5000; i += 25 {
		tags, want = append(tags, graph.Tag{Index: i, Key: "mark"}), append(want, graph.Tag{Index: i * 3 / 2, Key: "mark"})
	}
	for _, piece := range []int{1, 16, 4096} {
		in := blocktest.Stream[complex64]{Items: make([]complex64, 5000), Tags: tags, Rate: 2, Piece: func() int { return piece }}
		if got := blocktest.Through[complex64](t, in, "resample", blocktest.Params{"up": 3, "down": 2}); !slices.Equal(got.Tags, want) || got.Rate != 3 {
			t.Errorf("chunks of %d: tags or rate differ", piece)
		}
	}
}

func TestLowpass(t *testing.T) {
	for _, decimation := range []int{1, 4} {
		params := blocktest.Params{"cutoff_hz": 50e3, "transition_hz": 10e3, "decimation": decimation}
		passed, stopped := apply[complex64](t, toneAt(-0.044, 4000), "lowpass", params), apply[complex64](t, toneAt(0.0555, 4000), "lowpass", params)
		n := 4000 / decimation
		if db := blocktest.ErrorDB(passed[300:len(passed)-300], toneAt(-0.044*float64(decimation), n)[300:n-300]); db > -68 {
			t.Errorf("decimation %d: error of %.0f dB in the band", decimation, db)
		}
		if db := 10 * math.Log10(blocktest.Power(stopped[300:n-300])); db > -72 {
			t.Errorf("decimation %d: %.0f dB outside it", decimation, db)
		}
	}
}

func TestShiftingAToneToDCLeavesAConstant(t *testing.T) {
	got := apply[complex64](t, toneAt(0.123456, 100000), "frequency_shift", blocktest.Params{"shift_hz": -123456, "phase_deg": 90})
	if db := blocktest.ErrorDB(got, slices.Repeat([]complex64{1i}, 100000)); db > -120 {
		t.Errorf("error of %.0f dB", db)
	}
}

func TestThrottleIsNeverEarly(t *testing.T) {
	x, began := blocktest.Noise(50000, 1), time.Now()
	if got := apply[complex64](t, x, "throttle", nil); !slices.Equal(got, x) || time.Since(began) < 50*time.Millisecond {
		t.Errorf("%d samples passed in %v", len(got), time.Since(began))
	}
}

func TestAbsurdSizesAreRefused(t *testing.T) {
	for _, c := range []struct {
		block, want string
		params      blocktest.Params
	}{
		{"resample", "two steps", blocktest.Params{"up": 1000003, "down": 1000000}},
		{"resample", "two steps", blocktest.Params{"up": 9e18}},
		{"fft", "size", blocktest.Params{"size": 1e12}},
		{"fir", "taps", blocktest.Params{"taps": []any{}}},
		{"lowpass", "taps", blocktest.Params{"cutoff_hz": 1e-3}},
		{"lowpass", "taps", blocktest.Params{"cutoff_hz": 1e3, "transition_hz": 0}},
		{"lowpass", "half the output's rate", blocktest.Params{"cutoff_hz": 2e5, "decimation": 4}},
		{"lowpass", "slope to fit", blocktest.Params{"cutoff_hz": 1e3, "transition_hz": 1e5}},
		{"frequency_shift", "within the rate", blocktest.Params{"shift_hz": 2.4e9}},
	} {
		_, err := blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{
			blocktest.Source("in", blocktest.Stream[complex64]{Rate: 1e6}), blocktest.Block("b", c.block, c.params), blocktest.Block("out", "null_sink", nil),
		}, "in -> b -> out"))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %v: want an error with %q, got %v", c.block, c.params, c.want, err)
		}
	}
}
