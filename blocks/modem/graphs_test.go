package modem_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flowrun/flowrun/graph"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

func ber(t *testing.T, name, settings string) float64 {
	t.Helper()
	return value(t, bt.RunFile(t, name, strings.Fields(settings)...), "errors", "ber")
}

func TestQAMInNoiseMeetsTheory(t *testing.T) {
	for order, ebn0DB := range map[int]float64{2: 4, 4: 4, 16: 8, 64: 12, 256: 16} {
		m := float64(max(order, 4)) // BPSK errs as QPSK does
		want := 2 / math.Log2(m) * (1 - 1/math.Sqrt(m)) * math.Erfc(math.Sqrt(1.5*math.Log2(m)/(m-1)*math.Pow(10, ebn0DB/10)))
		if got := ber(t, "qam_awgn", fmt.Sprint("symbols=300000 qam=", order, " ebn0_db=", ebn0DB)); math.Abs(got/want-1) > 0.06 {
			t.Errorf("order %d: BER %v, want %v", order, got, want)
		}
	}
}

// The ranges surround what a separate simulation of the paper's model gives.
func TestErrorRatesAfterAMooseEstimate(t *testing.T) {
	for _, row := range []struct {
		graph, settings string
		low, high       float64
	}{
		{"cfo_aware", "demapper=nearest_demapper", 0.010, 0.017},
		{"cfo_aware", "demapper=cfo_aware_demapper", 0.0042, 0.008},
		{"cfo_aware", "demapper=tracking_demapper snr_db=18", 5e-5, 3e-4},
		// 13.4 periods turn by 0.2945 rad, the margin of 16-QAM, at 875 Hz.
		{"cfo_aware", "demapper=nearest_demapper snr_db=90 frames=50 residual_hz=865", 0, 0},
		{"cfo_aware", "demapper=nearest_demapper snr_db=90 frames=50 residual_hz=-890", 1e-3, 1},
		{"obfuscation_cfo", "payload_qam=2 snr_db=12 frames=2000 metric=plain", 0.025, 0.045},
		{"obfuscation_cfo", "payload_qam=2 snr_db=12 frames=2000 metric=normalised", 0.002, 0.008},
		{"obfuscation_cfo", "payload_qam=2 snr_db=12 frames=2000 metric=cfo_aware", 0.001, 0.005},
		{"obfuscation", "payload_qam=2 states=8 scheme=cbm snr_db=5", 1e-5, 1e-3}, // uncoded: 6e-3
	} {
		if got := ber(t, row.graph, row.settings); !(got >= row.low && got <= row.high) {
			t.Errorf("%s %s: BER %v, want %v to %v", row.graph, row.settings, got, row.low, row.high)
		}
	}
}

func TestEavesdropperCatchesTheControls(t *testing.T) {
	for settings, caught := range map[string]bool{"keying=pair": true, "keying=order payload=zeros": true, "keying=full": false, "payload=zeros": false} {
		result := bt.RunFile(t, "obfuscation", strings.Fields("cover_qam=64 symbols=100500 "+settings)...)
		correct := value(t, result, "eavesdropper", "correct")
		if caught && correct < 0.98 || !caught && correct > 0.45 || value(t, result, "errors", "ber") != 0 {
			t.Errorf("%s: guessed %v right, BER %v", settings, correct, value(t, result, "errors", "ber"))
		}
	}
}

func TestCovertLinkServesOnlyTheKeyHolder(t *testing.T) {
	result := bt.RunFile(t, "covert_link", "frames=3", "symbols=200")
	if holder, spy := value(t, result, "key_holder", "ber"), value(t, result, "eavesdropper", "ber"); holder > 1e-3 || math.Abs(spy-0.5) > 0.01 {
		t.Errorf("BER %v with the key, %v without", holder, spy)
	}
	if correct := value(t, result, "order_guess", "correct"); correct > 0.45 {
		t.Errorf("the eavesdropper guesses %v of the orders", correct)
	}
}

func TestFramesNeverShareAKeystream(t *testing.T) {
	var sent []graph.Frame[complex64]
	hide := func(slot int) error {
		zeros := make([]graph.Bit, 100)
		_, err := bt.Try(t, bt.Spec([]graph.BlockSpec{
			bt.FrameSource("in", 0, graph.Frame[graph.Bit]{Span: 100, Items: zeros}, graph.Frame[graph.Bit]{Start: 100, Span: 100, Items: zeros}),
			bt.Block("hide", "obfuscator", bt.Params{"key": "k", "slot": slot}), bt.FrameSink("out", &sent),
		}, "in -> hide -> out"))
		return err
	}
	if err := hide(100); err != nil || slices.Equal(sent[0].Items, sent[1].Items) {
		t.Errorf("equal payloads look equal, or %v", err)
	}
	if err := hide(1000); err == nil || !strings.Contains(err.Error(), "share their keystream") {
		t.Errorf("two frames in one slot: %v", err)
	}
}

func TestDecisionRegionsAreDrawn(t *testing.T) {
	draw := func(periods string) string {
		path := filepath.Join(t.TempDir(), "regions.svg")
		bt.RunFile(t, "decision_regions", "output="+path, "plane.side=60", "periods="+periods)
		picture, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(picture)
	}
	if early := draw("0"); !strings.Contains(early, "CFO-aware") || early == draw("13") {
		t.Error("the picture has no legend, or does not change with time")
	}
}
