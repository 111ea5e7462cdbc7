package kic_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/radio/radiotest"
)

func read(t *testing.T, path string) []complex64 {
	t.Helper()
	var x stream
	blocktest.Run(t, []graph.BlockSpec{blocktest.Block("file", "file_source", blocktest.Params{"path": path}), blocktest.Sink("out", &x)}, "file -> out")
	return x.Items
}

// The three laboratory graphs run through the real libuhd; only the cables between them are simulated.
func TestTheLaboratoryRecoversFromAnOverflow(t *testing.T) {
	if radiotest.Rerun(t) {
		return
	}
	const (
		frames, frame, cells = 8, 200 * 272, 199 * 160
		samples              = frames*frame + 200
		gap                  = 3*frame + 20_000 // at the receiver's rate, which is half the radio's
		noiseDB              = -70.0
	)
	folder := t.TempDir()
	file := func(name string) string { return filepath.Join(folder, name+".cf32") }
	blocktest.RunFile(t, "ki_transmit", "args="+radiotest.USRP("tx_file="+file("ki")), "key=secret", "samples=700000")
	blocktest.RunFile(t, "ofdm_transmit", "args="+radiotest.USRP("tx_file="+file("si")), "frames=8", "symbols=200", "sent="+file("sent"))
	cable := func(name string, params blocktest.Params) []complex64 {
		params["linewidth_hz"] = 1.0
		padded := slices.Concat(read(t, file(name)), make([]complex64, 4000))
		return blocktest.Through[complex64](t, stream{Items: padded, Rate: 2 * rate}, "channel", params).Items
	}
	// Both transmitters back off by 14 dB, and half of the noise is outside the band.
	interference := cable("ki", blocktest.Params{"gain_db": noiseDB + 14 + 44, "cfo_hz": 1500.0, "sfo_ppm": 1.7, "delay": 6.7})[400_000:]
	signal := cable("si", blocktest.Params{"gain_db": noiseDB + 14 + 50, "cfo_hz": -1100.0, "sfo_ppm": -1.3, "delay": 81.2})
	rest := plus(signal, scaled(blocktest.Noise(len(signal), 1), amplitude(noiseDB+3)))
	for i := range interference {
		interference[i] += 0.01 // the receiver's carrier leak
	}

	receive := func(air []complex64, settings ...string) (blocktest.Result, []complex64) {
		result := blocktest.RunFile(t, "df_kic_usrp", append(settings, "key=secret", "symbols=200", "uncertainty=0.04", "target_ser=0", fmt.Sprint("samples=", samples),
			"args="+radiotest.USRP("file="+radiotest.Air(t, air), fmt.Sprint("overflow_at=", 2*gap)), "output="+file("out"))...)
		return result, scaled(read(t, file("out")), amplitude(-noiseDB))
	}
	_, want := receive(rest, "iterations=0")
	result, out := receive(plus(rest, interference), "decisions="+file("decisions"))
	if len(out) != samples || result.Value("radio", "overflows") != 1 || result.Value("locate", "locks") != 1 || result.Value("df", "frames") < frames-1 {
		t.Fatalf("%d samples, %v frames, notices %q", len(out), result.Value("df", "frames"), result.Notices)
	}
	// The frame with the gap cannot be decoded, so it keeps what the first canceller left.
	recovery := spoilt(out, want, gap-4096, gap+frame, 32)
	t.Logf("%d samples spoilt by the gap; %.1f dB left in the next 4096", recovery, residualDB(out[gap+64:][:4096], want[gap+64:]))
	if recovery > 64 {
		t.Errorf("recovery took %d samples", recovery)
	}
	sent, decided := read(t, file("sent")), read(t, file("decisions"))
	for k := range frames {
		errors := 0
		for i, cell := range sent[k*cells:][:cells] {
			if !(cmplx.Abs(complex128(cell-decided[i])) < 0.01) {
				errors++
			}
		}
		decided = decided[cells:]
		inside := func(x []complex64) []complex64 { return x[k*frame+100:][:frame-1000] }
		left := residualDB(inside(out), inside(want))
		t.Logf("frame %d: %.1f dB left, %d symbol errors", k, left, errors)
		if k != gap/frame && (errors > cells/1000 || left > 2) || math.IsInf(left, 0) {
			t.Errorf("frame %d was not cleaned", k)
		}
	}
}
