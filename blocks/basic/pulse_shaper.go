package basic

import (
	"github.com/flowrun/flowrun/blocks/internal/pump"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fir"
)

type pulseShaper struct {
	In      graph.In[complex64] `doc:"symbols or chips"`
	Out     graph.Out[complex64]
	Up      int     `default:"4" min:"2" max:"256" doc:"samples per symbol"`
	Rolloff float64 `default:"0.35" min:"0" max:"1" doc:"excess bandwidth; 0 gives a sinc"`
	Reach   int     `default:"16" min:"1" max:"1024" unit:"symbols" doc:"of the pulse to each side"`

	bank *fir.Bank
}

func init() {
	graph.Register("pulse_shaper", "Gives each symbol a root-raised-cosine pulse.\nIt keeps the mean power and adds no delay.", &pulseShaper{})
}

func (b *pulseShaper) Check(*graph.Setup) error {
	b.bank = fir.NewBank(fir.RootRaisedCosine(b.Rolloff, b.Up, b.Reach), b.Up, 1)
	b.Out.SetRatio(float64(b.Up), 1)
	return nil
}

func (b *pulseShaper) Run(*graph.Env) error {
	pump.Run(&b.In, fir.NewResampler(b.bank), &b.Out)
	return nil
}
