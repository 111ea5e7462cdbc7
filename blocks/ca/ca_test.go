package ca_test

import (
	"math"
	"testing"

	_ "github.com/flowrun/flowrun/blocks/all"
	bt "github.com/flowrun/flowrun/internal/blocktest"
)

func TestPlainOFDMPaysForItsOverheadsAndNoMore(t *testing.T) {
	// 384 bits take the energy of 200 carriers and a prefix; per sample, the noise spreads over 256 carriers.
	for noise, perBit := range map[string]float64{"bit": 192.0 / 200 * 256 / 272, "sample": 256.0 / 200 / 2} {
		result := bt.RunFile(t, "ca_ofdm", "n_ins=1", "symbols=500", "snr_db=4", "noise="+noise)
		want := math.Erfc(math.Sqrt(math.Pow(10, 0.4)*perBit)) / 2
		if got := result.Value("ofdm_errors", "ber"); math.Abs(got/want-1) > 0.06 || math.IsNaN(got) {
			t.Errorf("noise per %s: BER %.4f, theory %.4f", noise, got, want)
		}
	}
}

func TestEqualisersUndoRayleighFading(t *testing.T) {
	for _, knowledge := range []string{"known", "pilots"} {
		for _, equalizer := range []string{"none", "zf", "mmse"} {
			result := bt.RunFile(t, "ca_ofdm", "n_ins=15", "scheme=sigma_delta", "symbols=30", "hold=3", "channel=pedestrian_a", "fading=rayleigh",
				"knowledge="+knowledge, "equalizer="+equalizer, "ofdm_equalizer="+equalizer, "noise=sample", "snr_db=50")
			for _, meter := range []string{"errors", "ofdm_errors"} {
				if ber := result.Value(meter, "ber"); (ber < 1e-3) == (equalizer == "none") || result.Value(meter, "bits") != 30*384 {
					t.Errorf("%s, %s: %s.ber = %v of %v bits", knowledge, equalizer, meter, ber, result.Value(meter, "bits"))
				}
			}
		}
	}
}
