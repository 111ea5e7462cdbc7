package kic_test

import (
	"math"
	"slices"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/ki"
)

const (
	rate      = 6.5e6
	bandwidth = 5e6
)

var (
	followers  = []string{"vss_fo_lms", "kic_tracker", "kic_smoother"}
	cancellers = append(slices.Clone(followers), "nlms")
)

type stream = blocktest.Stream[complex64]

// keyed is n samples of the key's waveform, from start on.
func keyed(key string, start int64, n int) []complex64 {
	x := make([]complex64, n)
	ki.New([]byte(key), 0, bandwidth/rate).Fill(x, start)
	return x
}

// through sends x over three complex paths, with the channel block's other parameters as given.
func through(t testing.TB, x []complex64, params blocktest.Params) []complex64 {
	t.Helper()
	all := blocktest.Params{"normalize": true, "bandwidth": bandwidth, "random_phases": true, "paths": []any{
		map[string]any{"delay": 0.0}, map[string]any{"delay": 0.7, "gain_db": -10.0}, map[string]any{"delay": 1.9, "gain_db": -20.0},
	}}
	for name, value := range params {
		all[name] = value
	}
	return blocktest.Through[complex64](t, stream{Items: x, Rate: rate}, "channel", all).Items
}

// usualLink has the paper's offsets and no phase noise.
func usualLink(gainDB float64) blocktest.Params {
	return blocktest.Params{"gain_db": gainDB, "cfo_hz": 1500.0, "sfo_ppm": 1.7, "delay": 3.37}
}

func scaled(x []complex64, by complex64) []complex64 {
	x = slices.Clone(x)
	for i := range x {
		x[i] *= by
	}
	return x
}

func amplitude(db float64) complex64 { return complex(float32(math.Pow(10, db/20)), 0) }

// plus is as long as a.
func plus(a, b []complex64) []complex64 {
	a = slices.Clone(a)
	for i := range a {
		a[i] += b[i]
	}
	return a
}

// residualDB is the power of what out holds besides the rest, which should have come through untouched.
func residualDB(out, rest []complex64) float64 {
	if db := 10 * math.Log10(blocktest.Power(plus(out, scaled(rest, -1)))); !math.IsNaN(db) {
		return db
	}
	return math.Inf(1)
}

type outcome struct {
	blocktest.Result
	out, estimate stream
}

func cancelStreams(t testing.TB, canceller string, params blocktest.Params, in, reference stream) (o outcome) {
	t.Helper()
	o.Result = blocktest.Run(t, []graph.BlockSpec{
		blocktest.Source("in", in), blocktest.Source("reference", reference), blocktest.Block("kic", canceller, params),
		blocktest.Sink("out", &o.out), blocktest.Sink("estimate", &o.estimate),
	}, "in -> kic -> out", "reference -> kic.reference", "kic.estimate -> estimate")
	if len(o.out.Items) != len(in.Items) || len(o.estimate.Items) != len(in.Items) {
		t.Fatalf("%s gave %d and %d samples for %d", canceller, len(o.out.Items), len(o.estimate.Items), len(in.Items))
	}
	return o
}

func cancel(t testing.TB, canceller string, params blocktest.Params, in, reference []complex64) outcome {
	t.Helper()
	return cancelStreams(t, canceller, params, stream{Items: in, Rate: rate}, stream{Items: reference, Rate: rate})
}

// spoilt counts the samples from one index to another that lie in runs of 16 whose residual is above the limit.
func spoilt(out, rest []complex64, from, to int, limitDB float64) (samples int) {
	for i := from; i+16 <= to; i += 16 {
		if residualDB(out[i:i+16], rest[i:i+16]) > limitDB {
			samples += 16
		}
	}
	return samples
}
