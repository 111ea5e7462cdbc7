package kic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

type vssFOLMS struct {
	canceller
	Taps int `default:"12" min:"1" max:"256" doc:"length of the channel filter, centred on the strongest path; the filter's own noise grows with it"`
}

func init() {
	graph.Register("vss_fo_lms", `Cancels known interference by the DF-KIC paper's variable-step, offset-compensated LMS.
Taps, carrier offset and clock offset each descend their own gradient.`+shared, &vssFOLMS{})
}

func (b *vssFOLMS) Check(setup *graph.Setup) error {
	return b.configure(setup, kic.Config{Method: kic.VSS, Taps: b.Taps})
}
