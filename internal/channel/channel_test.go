package channel_test

import (
	"testing"

	"github.com/flowrun/flowrun/internal/channel"
	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/ki"
	"github.com/flowrun/flowrun/internal/nco"
	"github.com/flowrun/flowrun/internal/simd/simdtest"
)

// The tests of what a link computes are those of its block.
func TestASimulatedLinkAllocatesNothingOnceItRuns(t *testing.T) {
	simdtest.EachTier(t, func(t *testing.T) {
		carrier := nco.New(0, 1e-3, 1e-12)
		carrier.SetLinewidth(1e-7, [32]byte{})
		generator, link := ki.New([]byte("k"), 0, 0.77), channel.New([]channel.Path{{Gain: 1}, {Delay: 700.5, Gain: 0.1i}}, -2e-5, carrier)
		resampler := fir.NewResampler(fir.NewBank(fir.Lowpass(141, 0.15, 7), 3, 2))
		x, index := make([]complex64, 2000), int64(0)
		chunks := func() {
			for range 30 {
				generator.Fill(x[:1001], index)
				index += 1001
				link.Push(x[:1001])
				heard := x[:link.Ready()]
				link.Pull(heard)
				resampler.Push(heard)
				resampler.Pull(x[:resampler.Ready()])
			}
		}
		if count := testing.AllocsPerRun(2, chunks); count > 0 {
			t.Errorf("%v allocations in 30 chunks", count)
		}
	})
}
