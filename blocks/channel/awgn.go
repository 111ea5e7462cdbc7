package channel

import (
	"errors"
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/gauss"
	"github.com/flowrun/flowrun/internal/simd"
)

type awgn struct {
	In            graph.In[complex64]
	Out           graph.Out[complex64]
	PowerDB       *float64 `min:"-300" max:"300" unit:"dB" doc:"total power of the noise; 0 dB, a mean |x|² of 1, if no level is given"`
	SNRDb         *float64 `min:"-300" max:"300" unit:"dB" doc:"signal_db over the noise in the whole sampled band; Es/N0 at one sample per symbol"`
	Ebn0DB        *float64 `min:"-300" max:"300" unit:"dB" doc:"energy per information bit over noise density; needs bits_per_sample"`
	BitsPerSample *float64 `min:"1e-9" max:"1000" doc:"for ebn0_db: bits per symbol, times the code rate, over samples per symbol"`
	SignalDB      float64  `default:"0" min:"-300" max:"300" unit:"dB" doc:"the signal power that snr_db and ebn0_db assume; it is not measured"`

	power float64
}

func init() {
	graph.Register("awgn", `Adds white Gaussian noise.
Give its level as one of power_db, snr_db and ebn0_db. A seed gives the same noise at every level, only scaled.`, &awgn{})
}

func (b *awgn) Check(*graph.Setup) error {
	var levels []float64
	if b.PowerDB != nil {
		levels = append(levels, *b.PowerDB)
	}
	if b.SNRDb != nil {
		levels = append(levels, b.SignalDB-*b.SNRDb)
	}
	if b.Ebn0DB != nil {
		if b.BitsPerSample == nil {
			return graph.BadParam("ebn0_db", `needs "bits_per_sample", such as 2 for uncoded QPSK at one sample per symbol`)
		}
		levels = append(levels, b.SignalDB-*b.Ebn0DB-10*math.Log10(*b.BitsPerSample))
	}
	if len(levels) > 1 {
		return errors.New(`takes only one of "power_db", "snr_db" and "ebn0_db"`)
	}
	if b.power = 1; len(levels) == 1 {
		b.power = math.Pow(10, levels[0]/10)
	}
	return nil
}

func (b *awgn) Run(env *graph.Env) error {
	source, noise := gauss.New(env.Seed()), make([]complex64, 512)
	graph.Map(&b.In, &b.Out, func(dst, src []complex64) {
		for len(dst) > 0 {
			n := min(len(dst), len(noise))
			source.Fill(noise[:n], b.power)
			simd.Add(dst[:n], src, noise)
			dst, src = dst[n:], src[n:]
		}
	})
	return nil
}
