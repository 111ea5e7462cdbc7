package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/cfo"
	"github.com/flowrun/flowrun/internal/constellation"
)

type trackingDemapper struct {
	demapper
	Period    int     `default:"32" min:"1" max:"4096" unit:"cells" doc:"between two updates"`
	WanderRad float64 `default:"3e-4" min:"0" max:"1" unit:"rad" doc:"rms random step of the phase per cell; more follows faster"`
	OffsetRad float64 `default:"1e-3" min:"0" max:"1" unit:"rad" doc:"rms residual offset per cell at the start, where no tag gives it"`
}

// startingPhase is the variance of the phase, in rad², where no tag says when it was measured.
const startingPhase = 0.05 * 0.05

func init() {
	graph.Register("tracking_demapper", `Tracks the residual carrier offset from its own decisions, and decides after removing it.
A Kalman filter follows phase and offset, and each period is decided as by the cfo_aware_demapper, with the uncertainty that is left.
It starts afresh with each frame and at each preamble that a moose_estimator has tagged. Without such tags it takes the first
cells to be nearly in phase, and leaves alone cells that fit better untracked, as those of an ofdm_demodulator do.`,
		&trackingDemapper{})
}

func (b *trackingDemapper) Run(*graph.Env) error {
	known := belief{noiseLevel: b.noiseLevel, set: b.set}
	tracker := cfo.Tracker{Set: b.set, Wander: b.WanderRad * b.WanderRad}
	var tracked []complex64
	var blurs []constellation.Blur
	for s := range known.stretches(&b.In) {
		told := known.told(s.index)
		if s.fresh || s.index == 0 {
			if tracker.Wary = !known.hasDrift; tracker.Wary {
				told.Phase, told.Drift = startingPhase, b.OffsetRad*b.OffsetRad
			}
			tracker.Reset(told)
		}
		tracked, blurs = append(tracked[:0], s.cells...), blurs[:0]
		for first := 0; first < len(tracked); first += b.Period {
			blurs = append(blurs, tracker.Track(tracked[first:], s.cells[first:min(first+b.Period, len(tracked))], told.Noise))
		}
		b.decide(tracked, b.Period, func(first, _ int) constellation.Blur { return blurs[first/b.Period] })
	}
	return nil
}
