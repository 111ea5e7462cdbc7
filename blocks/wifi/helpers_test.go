package wifi_test

import (
	"math"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/wifi"
)

type samples = bt.Stream[complex64]

// transmit sends packets with a window of so many samples.
func transmit(t testing.TB, source bt.Params, transition float64) (x []complex64, sent []wifi.Packet) {
	t.Helper()
	var out samples
	var packets bt.Stream[wifi.Packet]
	bt.Run(t, []graph.BlockSpec{
		bt.Block("data", "wifi_source", source), bt.Block("modulate", "wifi_modulator", nil),
		bt.Block("shape", "ofdm_window", bt.Params{"preamble": []any{160.0, 160.0}, "transition": transition}),
		bt.Block("place", "overlay", nil), bt.Sink("out", &out), bt.Sink("sent", &packets),
	}, "data -> modulate -> shape -> place.frames", "place -> out", "data -> sent")
	return out.Items, packets.Items
}

// impair passes x through a channel block, and adds noise of the given power.
func impair(t testing.TB, x []complex64, channel bt.Params, noiseDB float64) (received, noise []complex64) {
	t.Helper()
	received = bt.Through[complex64](t, samples{Items: x, Rate: wifi.SampleRate}, "channel", channel).Items
	noise = bt.Noise(len(received), 7)
	for i := range noise {
		noise[i] *= complex(float32(math.Pow(10, noiseDB/20)), 0)
		received[i] += noise[i]
	}
	return received, noise
}

func multipath(more bt.Params) bt.Params {
	more["normalize"] = true
	more["paths"] = []any{
		bt.Params{"delay": 0.0, "phase_deg": 50.0}, bt.Params{"delay": 2.0, "gain_db": -9.0, "phase_deg": -100.0},
		bt.Params{"delay": -1.0, "gain_db": -15.0, "phase_deg": 20.0},
	}
	return more
}

// part is a shipped subgraph as a block.
func part(t testing.TB, name, path string, settings ...string) graph.BlockSpec {
	t.Helper()
	document, err := file.Open(bt.Root(t) + "/flowgraphs/parts/" + path)
	if err != nil {
		t.Fatal(err)
	}
	var changes file.Changes
	for _, setting := range settings {
		assignment, err := file.ParseAssignment(setting)
		if err != nil {
			t.Fatal(err)
		}
		changes.Set = append(changes.Set, assignment)
	}
	return graph.BlockSpec{Name: name, Type: path, Body: new(document.Spec(changes))}
}

func receive(t testing.TB, x []complex64) []wifi.Packet {
	t.Helper()
	var packets bt.Stream[wifi.Packet]
	bt.Run(t, []graph.BlockSpec{bt.Source("in", samples{Items: x}), part(t, "receive", "wifi_receiver.json"), bt.Sink("out", &packets)},
		"in -> receive -> out")
	return packets.Items
}

func cancel(t testing.TB, in samples, settings ...string) (out samples, found []wifi.Packet) {
	t.Helper()
	var packets bt.Stream[wifi.Packet]
	bt.Run(t, []graph.BlockSpec{
		bt.Source("in", in), part(t, "cancel", "wifi_canceller.json", settings...), bt.Sink("out", &out), bt.Sink("packets", &packets),
	}, "in -> cancel -> out", "cancel.packets -> packets")
	return out, packets.Items
}

func metric(t testing.TB, result bt.Result, block, name string) float64 {
	t.Helper()
	for _, r := range result.Readings {
		if r.Block == block && r.Name == name {
			return r.Value()
		}
	}
	t.Fatalf("no metric %s.%s", block, name)
	return 0
}

func db(ratio float64) float64 { return 10 * math.Log10(ratio) }
