package mimo_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func simulate(t *testing.T, settings string) blocktest.Result {
	t.Helper()
	result := blocktest.RunFile(t, "mimo_tx_noise", strings.Fields(settings)...)
	if len(result.Notices) > 0 {
		t.Errorf("%s: %v", settings, result.Notices)
	}
	return result
}

func reading(t *testing.T, result blocktest.Result, name string) graph.Reading {
	t.Helper()
	i := slices.IndexFunc(result.Readings, func(r graph.Reading) bool { return r.Block+"."+r.Name == name })
	if i < 0 {
		t.Fatalf("no metric %s", name)
	}
	return result.Readings[i]
}

func TestAwarenessRemovesTheErrorFloor(t *testing.T) {
	// The ranges are three deviations around what a separate floating-point chain gave.
	for receiver, want := range map[string][2][2]float64{
		"conventional": {{0.55, 0.83}, {0.13, 0.39}},
		"aware":        {{0.37, 0.67}, {0, 0.04}},
		"whitening":    {{0.37, 0.67}, {0, 0.04}},
		"estimated":    {{0.37, 0.67}, {0, 0.04}},
	} {
		result := simulate(t, "frames=100 receiver="+receiver)
		for i, got := range []float64{reading(t, result, "rx/errors.bler").AtPass(0).Value(), reading(t, result, "errors.bler").Value()} {
			if !(got >= want[i][0] && got <= want[i][1]) {
				t.Errorf("%s, pass %d: BLER %g, want %v", receiver, 3*i+1, got, want[i])
			}
		}
		if receiver == "estimated" {
			if evm := reading(t, result, "estimator.evm_db").Value(); math.Abs(evm+22) > 0.1 {
				t.Errorf("estimated an EVM of %.2f dB, want −22", evm)
			}
		}
	}
}

func TestStoppingOnTheCRCSavesPassesAndNoErrors(t *testing.T) {
	const point = "frames=100 subcarriers=48 snr_db=31 "
	full, early := simulate(t, point), simulate(t, point+"stop_on_crc=true")
	errors, passes := reading(t, early, "errors.block_errors").Value(), reading(t, early, "rx.iterations").Value()
	if all := reading(t, full, "errors.block_errors").Value(); errors == 0 || errors > all || errors != reading(t, early, "rx/crc.failures").Value() || passes > 2 {
		t.Errorf("%g errors in %g further passes; %g with every pass", errors, passes, all)
	}
}

func TestEveryShapeOfLinkWorksWithoutNoise(t *testing.T) {
	for _, link := range []string{
		"tx_antennas=1 qam=4 code_rate=1/2 profile=flat",
		"tx_antennas=2 rx_antennas=7 qam=256 code_rate=3/4 profile=etu",
		"tx_antennas=8 qam=16 code_rate=1/6 profile=epa",
		"tx_antennas=3 qam=64 code_rate=2/3 receiver=zero_forcing",
		"tx_antennas=3 rx_antennas=2 qam=4 code_rate=1/3 receiver=exhaustive",
		"tx_antennas=2 rx_antennas=3 qam=16 code_rate=1/2 receiver=estimated air.doppler_hz=70",
	} {
		result := simulate(t, "frames=5 subcarriers=48 snr_db=120 evm_db=-120 "+link)
		if wrong, all := reading(t, result, "errors.block_errors").Value(), reading(t, result, "errors.blocks").Value(); wrong != 0 || all != 5 {
			t.Errorf("%s: %g of %g blocks are wrong", link, wrong, all)
		}
	}
}

func TestDetectorSaysWhenTheChannelHasAnotherSize(t *testing.T) {
	result := blocktest.RunFile(t, "mimo_tx_noise", "frames=1", "rx/detector.tx_antennas=2")
	if !strings.Contains(strings.Join(result.Notices, "\n"), `every 4 on "in" need 8 on "channel"`) {
		t.Errorf("notices: %q", result.Notices)
	}
}

// BenchmarkPoint is a tenth of a 4000-block point of the default link.
func BenchmarkPoint(b *testing.B) {
	for b.Loop() {
		blocktest.RunFile(b, "mimo_tx_noise", "frames=400")
	}
}
