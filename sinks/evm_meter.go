package sinks

import (
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

type evmMeter struct {
	In      graph.In[complex64] `doc:"equalised cells"`
	Sent    graph.In[complex64]
	Percent graph.Percent  `doc:"error vector magnitude, rms over the sent rms"`
	EVMDB   graph.Decibels `name:"evm_db" doc:"the same in decibels"`
}

func init() {
	graph.Register("evm_meter", "Measures error vector magnitude against what was sent.\nCells that were not received count as zeros.", &evmMeter{})
}

func (b *evmMeter) Run(env *graph.Env) error {
	for got, sent := range comparedPieces(env, &b.In, &b.Sent) {
		wrong, signal := distance(got, sent)+simd.Energy(sent[len(got):]), simd.Energy(sent)
		b.Percent.Add(wrong, signal)
		b.EVMDB.Add(wrong, signal)
	}
	return nil
}
