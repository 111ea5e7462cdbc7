package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/constellation"
	"github.com/flowrun/flowrun/internal/obfuscate"
)

type deobfuscator struct {
	In  graph.In[complex64] `doc:"equalised cells of whole frames"`
	Out graph.Out[graph.Bit]
	keyedLink
	Metric string `default:"cfo_aware" choices:"cfo_aware,plain,normalised,normalised_squared" doc:"branch metric: the likelihood under a phase error; squared distance; or the paper's distance over that to the region's edge, which is slow"`
	noiseLevel
	phaseError
}

func init() {
	graph.Register("deobfuscator", `Recovers the bits of an obfuscator's frames by Viterbi decoding.
It learns the noise and the phase error as the cfo_aware_demapper does, from the tags on a frame's first cell.`, &deobfuscator{})
}

func (b *deobfuscator) Check(setup *graph.Setup) error {
	if err := b.prepare(setup); err != nil {
		return err
	}
	b.Out.SetRatio(float64(b.code.Bits), 1)
	return nil
}

func (b *deobfuscator) Run(env *graph.Env) error {
	cells := b.In.All()
	if len(cells) <= b.code.Tail {
		return nil
	}
	cover, _ := constellation.QAM(b.CoverQAM)
	known := belief{noiseLevel: b.noiseLevel, phaseError: b.phaseError, set: cover}
	for _, tag := range b.In.Tags() {
		if tag.Index == 0 {
			known.hear(tag)
		}
	}
	residual, n := known.residual(0, cells), (len(cells)-b.code.Tail)*b.code.Bits
	b.code.Decode(b.Out.Buffer(n), cells, b.keystream(env), obfuscate.Metrics[b.Metric],
		func(cell int) constellation.Blur { return residual.At(float64(cell)) })
	b.Out.Send(n)
	return nil
}
