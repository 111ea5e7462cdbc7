package basic_test

import (
	"testing"

	bt "github.com/flowrun/flowrun/internal/blocktest"
	"github.com/flowrun/flowrun/internal/fir"
)

func TestShapedSymbolsComeBackThroughTheMatchedFilter(t *testing.T) {
	symbols := bt.Noise(2000, 1)
	shaped := bt.Through[complex64](t, bt.Stream[complex64]{Items: symbols}, "pulse_shaper", bt.Params{"rolloff": 0.25}).Items
	taps := fir.RootRaisedCosine(0.25, 4, 16)
	got := make([]complex64, len(symbols)-32)
	for i := range got {
		for k, tap := range taps {
			got[i] += shaped[4*i+k] * complex(tap, 0)
		}
	}
	if e, gain := bt.ErrorDB(got, symbols[16:][:len(got)]), bt.Power(shaped)/bt.Power(symbols); e > -55 || gain < 0.99 || gain > 1.01 {
		t.Errorf("error %.0f dB, power gain %.3f", e, gain)
	}
}
