package window

import (
	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/packetfit"
)

type packetFit struct {
	burst.Fit
	Taps        int  `default:"32" min:"1" max:"256" doc:"length of the channel"`
	Precursors  int  `default:"12" min:"0" max:"255" doc:"taps that come before the strongest path"`
	KnotSpacing int  `default:"80" min:"0" max:"67108864" unit:"samples" doc:"the phase is a straight line over this many; 0 for the whole burst"`
	Impairments bool `default:"true" doc:"also fit carrier leak, both I/Q images and the clock offset"`
	Acquire     int  `default:"400" min:"16" max:"67108864" unit:"samples" doc:"stretch over which the cfo tag alone must hold the phase"`

	fitter packetfit.Fitter
}

func init() {
	graph.Register("packet_fit", `Fits a known burst to its recording by least squares.
The model has channel taps, a wandering phase, clock offset, carrier leak, DC and the I/Q images of both radios.
What a neighbouring burst covers at either end is left out of the fit.
Each run is one round of phase and then the rest, so it belongs in a loop that feeds link back to prior.`, &packetFit{})
}

func (b *packetFit) Check(setup *graph.Setup) error {
	const leastSpacing = 4
	switch {
	case b.Precursors >= b.Taps:
		return graph.BadParam("precursors", "must be fewer than the %d taps", b.Taps)
	case b.KnotSpacing > 0 && b.KnotSpacing < leastSpacing:
		return graph.BadParam("knot_spacing", "must be 0, or at least %d", leastSpacing)
	}
	return b.Fit.Check(setup)
}

func (b *packetFit) Run(*graph.Env) error {
	received, sent := b.In.All(), b.Sent.All()
	n := min(len(received), len(sent))
	received, sent = received[:n], sent[:n]
	if prior, ok := burst.One(&b.Prior); ok && prior.End <= n {
		b.fitter.Begin(prior, received, sent)
		b.fitter.Trim()
	} else if !b.acquire(received, sent) {
		return nil
	}
	b.fitter.FitPhase()
	if b.fitter.FitTaps(n, b.Impairments) {
		b.Finish(&b.fitter)
	}
	return nil
}

// acquire finds rough taps at the burst's start, and with them the phase all along it.
func (b *packetFit) acquire(received, sent []complex64) bool {
	const mostSFO = 1e-3
	start, end := burst.Span(b.Sent.Tags(), len(sent))
	from, to := packetfit.Recorded(received, start, end)
	if to-from < max(4*b.Taps, 32) {
		return false
	}
	link := packetfit.NewLink(from, to, b.KnotSpacing, start, burst.Value(b.Sent.Tags(), graph.TagCFO))
	link.Taps, link.FirstLag = make([]complex64, b.Taps), -b.Precursors
	if sfo := burst.Value(b.Sent.Tags(), graph.TagSFO); b.Impairments && sfo > -mostSFO && sfo < mostSFO {
		link.Drift = sfo
	}
	link.Trim(received)
	b.fitter.Begin(link, received, sent)
	if !b.fitter.FitTaps(link.From+b.Acquire, false) {
		return false
	}
	b.fitter.FindPhase()
	return true
}
