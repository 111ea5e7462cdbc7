package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
)

type cfoAwareDemapper struct {
	demapper
	phaseError
}

// awarePeriod is the number of cells that share one set of decision regions.
const awarePeriod = 32

func init() {
	graph.Register("cfo_aware_demapper", `Decides each cell for the likeliest point, given that its phase is uncertain.
With noise N0 and phase variance 1/κ it picks the s that minimises |s|²/N0 − z + ½·ln z, where z = |2·y·conj(s)/N0 + κ|.
After a moose_estimator, whose tags it reads, the variance grows with the square of the time since the preamble.
Without tags or parameters it measures both from every 4096 cells, and is the nearest_demapper where it finds no phase error.`,
		&cfoAwareDemapper{})
}

func (b *cfoAwareDemapper) Run(*graph.Env) error {
	known := belief{noiseLevel: b.noiseLevel, phaseError: b.phaseError, set: b.set}
	for s := range known.stretches(&b.In) {
		residual, period := known.residual(s.index, s.cells), awarePeriod
		if residual.Drift == 0 {
			period = window
		}
		b.decide(s.cells, period, func(first, end int) constellation.Blur { return residual.At(float64(first+end-1) / 2) })
	}
	return nil
}
