package kic

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

type tracker struct {
	canceller
	Taps      int      `default:"16" min:"1" max:"256" doc:"length of the channel filter, centred on the strongest path"`
	Linewidth *float64 `name:"linewidth_hz" min:"0" unit:"Hz" doc:"phase noise to expect; by default what the first fit shows, and at least 1 Hz per 6.5 MS/s"`
}

func init() {
	graph.Register("kic_tracker", `Cancels known interference in a stream, with Kalman loops for phase and timing.
It is the fastest canceller, and the choice for live signals.`+shared, &tracker{})
}

func (b *tracker) Check(setup *graph.Setup) error {
	config := kic.Config{Method: kic.Tracker, Taps: b.Taps}
	if b.Linewidth != nil {
		config.Walk = min(max(2*math.Pi**b.Linewidth/setup.NeedRate(), 1e-14), 1e-2)
	}
	return b.configure(setup, config)
}
