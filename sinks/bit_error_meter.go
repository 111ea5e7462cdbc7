package sinks

import "github.com/flowrun/flowrun/graph"

type bitErrorMeter struct {
	In        graph.In[graph.Bit] `doc:"received bits"`
	Sent      graph.In[graph.Bit]
	BER       graph.Rate  `doc:"bit error rate"`
	BitErrors graph.Count `doc:"wrong or missing bits"`
	Bits      graph.Count `doc:"bits sent"`
}

func init() {
	graph.Register("bit_error_meter", "Counts bit errors.\nEvery bit of a frame that was sent but not received counts as wrong.", &bitErrorMeter{})
}

func (b *bitErrorMeter) Run(env *graph.Env) error {
	for got, sent := range comparedPieces(env, &b.In, &b.Sent) {
		wrong := len(sent) - len(got)
		for i, bit := range got {
			wrong += int((bit ^ sent[i]) & 1)
		}
		b.BER.Add(wrong, len(sent))
		b.BitErrors.Add(wrong)
		b.Bits.Add(len(sent))
	}
	return nil
}
