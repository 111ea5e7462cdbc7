package basic

import (
	"sync"

	"github.com/flowrun/flowrun/blocks/internal/pump"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/units"
)

type lowpass struct {
	In            graph.In[complex64]
	Out           graph.Out[complex64]
	CutoffHz      float64  `is:"required" min:"0" unit:"Hz" example:"100e3" doc:"where the gain is −6 dB, on each side of DC"`
	TransitionHz  *float64 `min:"0" unit:"Hz" doc:"width of the slope, which is centred on the cutoff; by default a fifth of the cutoff, or what fits"`
	AttenuationDB float64  `default:"72" min:"20" max:"120" unit:"dB" doc:"beyond the slope"`
	Decimation    int      `default:"1" min:"1" max:"1000000" doc:"keep one sample in so many"`

	taps func() []float32
}

func init() {
	graph.Register("lowpass", `Keeps the frequencies around DC, and may decimate.
The filter is a Kaiser-windowed sinc with its delay taken out, so the output lines up with the input and its tags.`, &lowpass{})
}

func (b *lowpass) Check(setup *graph.Setup) error {
	rate := setup.NeedRate()
	limit := rate / 2 / float64(b.Decimation)
	if b.CutoffHz == 0 || b.CutoffHz >= limit {
		return graph.BadParam("cutoff_hz", "must be above 0 and below half the output's rate, %s", units.Format(limit, "Hz"))
	}
	widest := 2 * min(b.CutoffHz, rate/2-b.CutoffHz)
	transition, blamed := min(b.CutoffHz/5, widest), "cutoff_hz"
	if b.TransitionHz != nil {
		transition, blamed = *b.TransitionHz, "transition_hz"
	}
	design := fir.Design{Cutoff: b.CutoffHz / rate, Transition: transition / rate, AttenuationDB: b.AttenuationDB}
	switch {
	case transition > widest:
		return graph.BadParam(blamed, "must be at most %s, for the slope to fit between DC and half the rate", units.Format(widest, "Hz"))
	case design.Length() > mostTaps:
		return graph.BadParam(blamed, "a slope of %s needs more than %d taps at this rate; widen it, or lower the rate first",
			units.Format(transition, "Hz"), mostTaps)
	}
	b.taps = sync.OnceValue(design.Taps)
	b.Out.SetRatio(1, float64(b.Decimation))
	return nil
}

func (b *lowpass) Run(*graph.Env) error {
	if b.Decimation == 1 {
		pump.Run(&b.In, fir.NewCentered(b.taps()), &b.Out)
	} else {
		pump.Run(&b.In, fir.NewResampler(fir.NewBank(b.taps(), 1, b.Decimation)), &b.Out)
	}
	return nil
}
