package modem

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/cfo"
	"github.com/flowrun/flowrun/internal/simd"
)

// preambleFormat is what the two ends of a link must agree on.
type preambleFormat struct {
	Period int         `default:"64" min:"2" max:"65536" unit:"samples" doc:"length of each of the two cycles"`
	Cycle  []complex64 `doc:"one cycle of your own; replaces period and the Zadoff-Chu sequence"`
	Gap    int64       `min:"0" max:"16777216" unit:"samples" doc:"zeros between preamble and payload"`
}

func (f *preambleFormat) prepare() error {
	if len(f.Cycle) == 0 {
		f.Cycle = cfo.Chirp(f.Period)
	}
	if f.Period = len(f.Cycle); f.Period < 2 || simd.Energy(f.Cycle) == 0 {
		return graph.BadParam("cycle", "needs two samples or more, and not only zeros")
	}
	return nil
}

func (f *preambleFormat) length() float64 { return float64(2*int64(f.Period) + f.Gap) }

type preamble struct {
	In  graph.In[complex64]
	Out graph.Out[complex64]
	preambleFormat
}

func init() {
	graph.Register("preamble", "Puts two equal cycles before each frame, for a moose_estimator.", &preamble{})
}

func (b *preamble) Check(*graph.Setup) error {
	err := b.prepare()
	b.Out.SetShift(b.length())
	return err
}

func (b *preamble) Run(*graph.Env) error {
	if b.In.Available() == 0 {
		return nil
	}
	b.Out.Write(b.Cycle)
	b.Out.Write(b.Cycle)
	graph.Generate(&b.Out, b.Gap, func(dst []complex64) { clear(dst) })
	graph.Copy(&b.In, &b.Out, -1)
	return nil
}
