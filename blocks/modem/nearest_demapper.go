package modem

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

type nearestDemapper struct {
	demapper
	SNRDB float64 `name:"snr_db" default:"0" min:"-100" max:"200" unit:"dB" doc:"Es/N0, which scales the LLRs"`
}

func init() {
	graph.Register("nearest_demapper", "Decides each cell for the nearest constellation point.", &nearestDemapper{})
}

func (b *nearestDemapper) Run(*graph.Env) error {
	noise := b.set.Power() * math.Pow(10, -b.SNRDB/10)
	for cells := range b.In.Chunks() {
		bits := len(cells) * b.set.Bits
		send(&b.Out, bits, func(dst []graph.Bit) { b.set.DecideBits(dst, cells) })
		send(&b.Points, len(cells), func(dst []complex64) { b.set.Decide(dst, cells) })
		send(&b.LLR, bits, func(dst []float32) { b.set.LLRs(dst, cells, noise) })
	}
	return nil
}
