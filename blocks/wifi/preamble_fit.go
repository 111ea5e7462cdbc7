package wifi

import (
	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/packetfit"
	"github.com/flowrun/flowrun/internal/wifi"
)

type preambleFit struct {
	burst.Fit
	Taps       int `default:"16" min:"1" max:"64" doc:"length of the channel"`
	Precursors int `default:"4" min:"0" max:"63" doc:"taps that come before the strongest path"`

	refitsCFO bool
	fitter    packetfit.Fitter
}

func init() {
	graph.Register("wifi_preamble_fit", `Models a received 802.11a/g packet from its preamble alone, as Chew et al. do.
The carrier offset is the cfo tag's, and the taps come from the long training field with the empty carriers interpolated. It swaps with packet_fit.`,
		&preambleFit{})
	graph.Register("wifi_cfo_fit", `Is wifi_preamble_fit with the carrier's offset and phase fitted again over the whole packet.
The preamble's offset is too coarse for a long packet.`, &preambleFit{refitsCFO: true})
}

func (b *preambleFit) Check(setup *graph.Setup) error {
	if b.Precursors >= b.Taps {
		return graph.BadParam("precursors", "must be fewer than the %d taps", b.Taps)
	}
	return b.Fit.Check(setup)
}

func (b *preambleFit) Run(*graph.Env) error {
	received, sent := b.In.All(), b.Sent.All()
	from, to := packetfit.Recorded(received, wifi.Margin, len(sent)-wifi.Margin)
	if len(received) != len(sent) || to-from < 2*wifi.TrainingLength {
		return nil
	}
	cfo := burst.Value(b.Sent.Tags(), graph.TagCFO)
	link := packetfit.NewLink(from, to, 0, wifi.Margin, cfo)
	link.Taps, link.FirstLag = wifi.TrainingTaps(received, cfo, -b.Precursors, b.Taps), -b.Precursors
	if b.fitter.Begin(link, received, sent); b.refitsCFO {
		b.fitter.FindPhase()
		b.fitter.FitPhase()
	}
	b.Finish(&b.fitter)
	return nil
}
