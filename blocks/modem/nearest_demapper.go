package modem

import "github.com/flowrun/flowrun/graph"

type nearestDemapper struct{ demapper }

func init() {
	graph.Register("nearest_demapper", `Decides each cell for the nearest constellation point.
The noise level only scales the LLRs. A measured level is too low where many decisions are wrong.`, &nearestDemapper{})
}

func (b *nearestDemapper) Run(*graph.Env) error {
	if !b.LLR.Connected() {
		for cells := range b.In.Chunks() {
			b.sendHard(cells)
		}
		return nil
	}
	known := belief{noiseLevel: b.noiseLevel, phaseError: phaseError{new(0.0)}, set: b.set}
	for s := range known.stretches(&b.In) {
		b.sendHard(s.cells)
		noise := known.residual(s.index, s.cells).Noise
		send(&b.LLR, len(s.cells)*b.set.Bits, func(dst []float32) { b.set.LLRs(dst, s.cells, noise) })
	}
	return nil
}

func (b *nearestDemapper) sendHard(cells []complex64) {
	send(&b.Out, len(cells)*b.set.Bits, func(dst []graph.Bit) { b.set.DecideBits(dst, cells) })
	send(&b.Points, len(cells), func(dst []complex64) { b.set.Decide(dst, cells) })
}
