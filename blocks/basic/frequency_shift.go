package basic

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/nco"
	"github.com/flowrun/flowrun/internal/units"
)

type frequencyShift struct {
	In       graph.In[complex64]
	Out      graph.Out[complex64]
	ShiftHz  float64 `is:"required" unit:"Hz" example:"-12500" doc:"how far the signal moves up"`
	PhaseDeg float64 `default:"0" unit:"°" doc:"turn of the first sample"`
}

func init() {
	graph.Register("frequency_shift", "Moves a signal in frequency.\nTags pass unchanged, those that give the centre frequency too.", &frequencyShift{})
}

func (b *frequencyShift) Check(setup *graph.Setup) error {
	if rate := setup.NeedRate(); math.Abs(b.ShiftHz) > rate {
		return graph.BadParam("shift_hz", "must be within the rate, ±%s", units.Format(rate, "Hz"))
	}
	return nil
}

func (b *frequencyShift) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, nco.New(b.PhaseDeg/360, b.ShiftHz/b.In.Rate(), 0).Mix)
	return nil
}
