package modem

import "github.com/flowrun/flowrun/graph"

type mapper struct {
	In  graph.In[graph.Bit]
	Out graph.Out[complex64]
	alphabet
}

func init() {
	graph.Register("mapper", `Maps bits to constellation points.
QAM has unit power. Square orders are labelled as in LTE, first bit most significant;
8 is a rectangle of 4 by 2, and 32 and 128 are crosses.`, &mapper{})
}

func (b *mapper) Check(*graph.Setup) error {
	if err := b.choose(); err != nil {
		return err
	}
	b.Out.SetRatio(1, float64(b.set.Bits))
	return nil
}

func (b *mapper) Run(*graph.Env) error {
	graph.MapGroups(&b.In, b.set.Bits, &b.Out, 1, b.set.Map)
	return nil
}
