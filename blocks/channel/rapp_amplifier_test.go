package channel

import (
	"math"
	"math/cmplx"
	"testing"

	bt "github.com/flowrun/flowrun/internal/blocktest"
)

func TestRappAmplifierFollowsItsFormula(t *testing.T) {
	in := append(bt.Noise(200, 1), 0, 1e20i)
	want := make([]complex64, len(in))
	for i, x := range in {
		amplified := 10 * complex128(x)
		want[i] = complex64(amplified / complex(math.Pow(1+math.Pow(cmplx.Abs(amplified)/math.Sqrt(10), 4), 0.25), 0))
	}
	got := bt.Through[complex64](t, bt.Stream[complex64]{Items: in}, "rapp_amplifier", bt.Params{"gain_db": 20, "saturation_db": 10, "smoothness": 2})
	if e := bt.ErrorDB(got.Items, want); e > -120 {
		t.Errorf("error %.0f dB", e)
	}
}
