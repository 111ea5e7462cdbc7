package radio_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/iqfile"
	"github.com/flowrun/flowrun/internal/radio"
	"github.com/flowrun/flowrun/internal/radio/radiotest"
	"github.com/flowrun/flowrun/scheduler"
	_ "github.com/flowrun/flowrun/sinks"
	_ "github.com/flowrun/flowrun/sources"
)

const rate = 6.5e6

// driver is "usrp" or "soapy".
type driver string

func withBothDrivers(t *testing.T, test func(*testing.T, driver)) {
	if !radiotest.Rerun(t) {
		t.Run("usrp", func(t *testing.T) { test(t, "usrp") })
		t.Run("soapy", func(t *testing.T) { test(t, "soapy") })
	}
}

func (d driver) block(kind, options string, params blocktest.Params) graph.BlockSpec {
	all := blocktest.Params{"args": radiotest.Soapy(options), "rate": rate, "freq": 875e6}
	if d == "usrp" {
		all["args"] = radiotest.USRP(options)
	}
	for name, value := range params {
		all[name] = value
	}
	return blocktest.Block(kind, string(d)+"_"+kind, all)
}

func (d driver) receive(t *testing.T, options string, params blocktest.Params) (out blocktest.Stream[complex64], result blocktest.Result, err error) {
	result, err = blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{d.block("source", options, params), blocktest.Sink("out", &out)}, "source -> out"))
	return out, result, err
}

func (d driver) transmit(t *testing.T, x []complex64, options string, params blocktest.Params) (blocktest.Result, error) {
	in := blocktest.Source("in", blocktest.Stream[complex64]{Items: x, Rate: rate})
	return blocktest.Try(t, blocktest.Spec([]graph.BlockSpec{in, d.block("sink", options, params)}, "in -> sink"))
}

func metric(result blocktest.Result, block, name string) float64 {
	reading, _ := result.Reading(block, name)
	return reading.Value()
}

func says(t *testing.T, said any, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(said), word) {
			t.Errorf("%q lacks %q", said, word)
		}
	}
}

func quiet(n int) []complex64 {
	x := blocktest.Noise(n, 1)
	for i := range x {
		x[i] /= 8
	}
	return x
}

func TestOverflowBecomesATimedGap(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		x := quiet(60000)
		for _, at := range []int{1, graph.ChunkSize, 20001} {
			out, result, err := d.receive(t, fmt.Sprintf("file=%s,overflow_at=%d", radiotest.Air(t, x), at), blocktest.Params{"samples": 50000})
			if err != nil || !slices.Equal(out.Items, slices.Concat(x[:at], x[at+1000:51000])) || len(out.Tags) != 4 {
				t.Fatalf("%d samples, tags %v, error %v", len(out.Items), out.Tags, err)
			}
			if out.Tags[0] != (graph.Tag{Key: graph.TagFrequency, Value: 875e6}) || out.Tags[2] != (graph.Tag{Index: int64(at), Key: graph.TagGap, Value: 1000}) {
				t.Errorf("tags %v", out.Tags)
			}
			began := out.Tags[1].Data.(time.Time)
			if elapsed := out.Tags[3].Data.(time.Time).Sub(began).Seconds() * rate; math.Abs(elapsed-float64(at+1000)) > 0.1 || time.Since(began).Abs() > time.Hour {
				t.Errorf("began at %v, and the gap ends %g samples later", began, elapsed)
			}
			if metric(result, "source", "overflows") != 1 || metric(result, "source", "lost") != 1000 {
				t.Errorf("metrics %v", result.Readings)
			}
		}
	})
}

func TestOverflowWithoutTimestampsIsAGapOfUnknownLength(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		out, _, err := d.receive(t, "stamps=0,overflow_at=5000", blocktest.Params{"samples": 9000})
		if err != nil || len(out.Tags) != 4 || out.Tags[2] != (graph.Tag{Index: 5000, Key: graph.TagGap}) {
			t.Errorf("tags %v, error %v", out.Tags, err)
		}
	})
}

func TestSettingsReachTheDeviceAndAreReadBack(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		log, start := filepath.Join(t.TempDir(), "log"), time.Now().Add(time.Minute).UTC().Truncate(time.Microsecond)
		out, result, err := d.receive(t, "log="+log, blocktest.Params{
			"samples": 10, "freq": 9e9, "gain": 99, "antenna": "RX2", "clock_source": "external", "time_source": "gpsdo", "start_time": start.Format(time.RFC3339Nano),
		})
		if err != nil {
			t.Fatal(err)
		}
		calls, _ := os.ReadFile(log)
		says(t, string(calls), "clock external", "time gpsdo", "antenna RX2")
		says(t, result.Notices, "freq to 6000000000 Hz, not 9000000000", "gain to 76 dB")
		if out.Tags[0].Value != 6e9 || out.Tags[1].Data.(time.Time).Sub(start).Abs() > time.Microsecond || metric(result, "source", "actual_gain") != 76 {
			t.Errorf("tags %v, though the start was %v", out.Tags, start)
		}
	})
}

func TestRefusalsNameTheirCause(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		for word, params := range map[string]blocktest.Params{
			"no antenna J9": {"antenna": "J9"},
			"no channel 1":  {"channel": 1},
			"has passed":    {"start_time": "2001-01-01T00:00:00Z"},
			"neither a":     {"start_time": "noon"},
			"its cable":     {"args": radiotest.USRP("file=missing.cf32")},
		} {
			params["samples"] = 1
			_, _, err := d.receive(t, "tone=1", params)
			says(t, err, word)
		}
		_, err := d.transmit(t, nil, "tone=1", blocktest.Params{"rate": 1e6})
		says(t, err, "resample")
	})
}

func TestSilentRadioTimesOutOrStops(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		options := "file=" + radiotest.Air(t, quiet(100))
		_, _, err := d.receive(t, options, blocktest.Params{"timeout": 0.05})
		says(t, err, "delivered nothing", "after 100 samples")

		var out blocktest.Stream[complex64]
		g, err := graph.Build(blocktest.Spec([]graph.BlockSpec{d.block("source", options, blocktest.Params{"timeout": 0}), blocktest.Sink("out", &out)}, "source -> out"))
		if err != nil {
			t.Fatal(err)
		}
		heard := make(chan bool, 100)
		running, _ := scheduler.Start(t.Context(), g, scheduler.Options{Observe: func(scheduler.Sighting) { heard <- true }})
		<-heard
		running.Stop()
		if _, err := running.Wait(); err != nil || len(out.Items) != 100 {
			t.Errorf("%d samples, error %v", len(out.Items), err)
		}
	})
}

func TestTransmitsEverySampleOnTime(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		air, log, x := filepath.Join(t.TempDir(), "air"), filepath.Join(t.TempDir(), "log"), quiet(20001)
		x[5], x[6] = 2-3i, complex(float32(math.NaN()), 0.5)
		result, err := d.transmit(t, x, "underflow=1,tx_file="+air+",log="+log, blocktest.Params{"rate": nil, "start_time": 0.2})
		x[5], x[6] = 1-1i, 0.5i
		if sent, _ := os.ReadFile(air); err != nil || !slices.Equal(sent, iqfile.Bytes(x)) {
			t.Fatalf("sent %d bytes, error %v", len(sent), err)
		}
		if calls, _ := os.ReadFile(log); strings.Count(string(calls), "start ") != 1 {
			t.Errorf("only the first packet should be timed:\n%s", calls)
		}
		if metric(result, "sink", "clipped") != 2 || metric(result, "sink", "underflows") != 1 {
			t.Errorf("metrics %v", result.Readings)
		}
	})
}

func TestOneDeviceInBothDirections(t *testing.T) {
	withBothDrivers(t, func(t *testing.T, d driver) {
		x, air := quiet(30000), filepath.Join(t.TempDir(), "air")
		options := "file=" + radiotest.Air(t, x) + ",tx_file=" + air
		blocktest.Run(t, []graph.BlockSpec{d.block("source", options, blocktest.Params{"samples": len(x)}), d.block("sink", options, nil)}, "source -> sink")
		if sent, _ := os.ReadFile(air); !slices.Equal(sent, iqfile.Bytes(x)) {
			t.Errorf("sent %d bytes", len(sent))
		}
	})
}

func TestMissingLibrarySaysWhatToInstall(t *testing.T) {
	if !radio.Supported {
		t.Skip("this build has no radios")
	}
	for d, variable := range map[driver]string{"usrp": "FLOWRUN_LIBUHD", "soapy": "FLOWRUN_LIBSOAPYSDR"} {
		t.Setenv(variable, filepath.Join(t.TempDir(), "missing.so"))
		_, _, err := d.receive(t, "tone=1", nil)
		says(t, err, "install", variable)
	}
}
