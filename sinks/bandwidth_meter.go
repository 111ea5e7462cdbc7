package sinks

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/welch"
)

type bandwidthMeter struct {
	In          graph.In[complex64]
	Share       float64    `default:"0.99" min:"0.01" max:"0.999999" doc:"of the power that the band holds; half the rest lies on each side"`
	Size        int        `default:"1024" min:"16" max:"1048576" doc:"frequency bins"`
	Occupied    graph.Mean `doc:"width of the band over the sample rate"`
	BandwidthHz graph.Mean `unit:"Hz" doc:"width of the band, if the rate is known"`
}

func init() {
	graph.Register("bandwidth_meter", "Measures the occupied bandwidth of a stream, or of each frame.", &bandwidthMeter{})
}

func (b *bandwidthMeter) Run(*graph.Env) error {
	estimator, spectrum := welch.New(b.Size, "hann"), make([]float64, b.Size)
	gather := func(_ int64, power []float64) {
		for i, p := range power {
			spectrum[i] += p
		}
	}
	for chunk := range b.In.Chunks() {
		estimator.Add(chunk, gather)
	}
	estimator.End(gather)
	// Silence gives NaN, which metrics leave out.
	width := quantile(spectrum, (1+b.Share)/2) - quantile(spectrum, (1-b.Share)/2)
	b.Occupied.Add(width, float64(b.In.Index()))
	if rate := b.In.Rate(); rate > 0 {
		b.BandwidthHz.Add(width*rate, float64(b.In.Index()))
	}
	return nil
}

// quantile is the place, from 0 to 1 along the spectrum, below which a share of the power lies.
func quantile(spectrum []float64, share float64) float64 {
	left := 0.0
	for _, power := range spectrum {
		left += share * power
	}
	bin := 0
	for ; bin < len(spectrum)-1 && left > spectrum[bin]; bin++ {
		left -= spectrum[bin]
	}
	return (float64(bin) + left/spectrum[bin]) / float64(len(spectrum))
}
