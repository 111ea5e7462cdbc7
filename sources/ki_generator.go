package sources

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/keystream"
	"github.com/flowrun/flowrun/internal/ki"
	"github.com/flowrun/flowrun/internal/units"
)

type kiGenerator struct {
	Out graph.Out[complex64]
	keystream.Params
	Nonce     uint64  `default:"0" doc:"picks one of the key's independent waveforms; need not be secret"`
	Rate      float64 `is:"required" min:"1e-9" unit:"S/s" example:"1e6" doc:"sample rate"`
	Bandwidth float64 `is:"required" min:"0" unit:"Hz" example:"770e3" doc:"width between the −6 dB points, from 1e-4 of the rate to all of it"`
	Start     int64   `default:"0" min:"-1e17" max:"1e17" unit:"samples" doc:"index of the first sample to send; seeking costs nothing"`
	extent

	secret []byte
}

func init() {
	graph.Register("ki_generator", `Sends known interference: band-limited Gaussian noise of unit power, made from a key.
Everyone with the same key, nonce and ratio of bandwidth to rate gets the same waveform, in every release and on every machine;
the run's seed has no part in it. It is 60 dB down beyond 1.12 times the band edge. docs/keyed-waveform.md defines it.`, &kiGenerator{})
}

func (b *kiGenerator) Check(setup *graph.Setup) (err error) {
	announce(&b.Out, b.Rate, b.Samples)
	if share := b.Bandwidth / b.Rate; share < ki.LeastBandwidth || share > 1 {
		return graph.BadParam("bandwidth", "must be from %s to %s at this rate, not %s",
			units.Format(b.Rate*ki.LeastBandwidth, "Hz"), units.Format(b.Rate, "Hz"), units.Format(b.Bandwidth, "Hz"))
	}
	b.secret, err = b.Secret(setup.Reads)
	return err
}

func (b *kiGenerator) Run(*graph.Env) error {
	generator := ki.New(b.secret, b.Nonce, b.Bandwidth/b.Rate)
	graph.Generate(&b.Out, orEndless(b.Samples), func(dst []complex64) { generator.Fill(dst, b.Start+b.Out.Index()) })
	return nil
}
