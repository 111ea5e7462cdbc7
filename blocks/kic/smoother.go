package kic

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/kic"
)

type smoother struct {
	canceller
	Taps   int `default:"16" min:"1" max:"256" doc:"length of the channel filter, centred on the strongest path"`
	Window int `default:"2097152" min:"16384" max:"16777216" unit:"samples" doc:"samples that share one set of taps; the output lags by as many"`
}

func init() {
	graph.Register("kic_smoother", `Cancels known interference in frames and recordings, looking both ways in time.
It leaves the least. After kic_tracker's pass it fits taps, phase and clock to a whole window at once, and
measures the phase noise by itself. Windows overlap, and are fixed by sample index.`+shared, &smoother{})
}

func (b *smoother) Check(setup *graph.Setup) error {
	return b.configure(setup, kic.Config{Method: kic.Smoother, Taps: b.Taps, Window: b.Window})
}
