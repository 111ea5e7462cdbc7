package sinks

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

type symbolErrorMeter struct {
	In           graph.In[complex64] `doc:"decided points"`
	Sent         graph.In[complex64]
	QAM          int         `default:"4" min:"2" max:"65536" doc:"order of the constellation, for the goodput"`
	CodeRate     float64     `default:"3/4" min:"0" max:"1" doc:"rate of the code that the goodput assumes"`
	SER          graph.Rate  `doc:"symbol error rate"`
	SymbolErrors graph.Count `doc:"wrong or missing symbols"`
	Symbols      graph.Count `doc:"symbols sent"`
	Goodput      graph.Mean  `unit:"bit/symbol" doc:"(1 − ser) · log2(qam) · code_rate"`
}

func init() {
	graph.Register("symbol_error_meter", "Counts symbol errors, and gives the goodput.\nEvery symbol of a frame that was sent but not received counts as wrong.",
		&symbolErrorMeter{})
}

func (b *symbolErrorMeter) Run(env *graph.Env) error {
	const samePoint = 1e-6 // squared distance: room for rounding, far below any grid's spacing
	for got, sent := range comparedPieces(env, &b.In, &b.Sent) {
		right := 0
		for i, point := range got {
			if d := point - sent[i]; real(d)*real(d)+imag(d)*imag(d) < samePoint {
				right++
			}
		}
		b.SER.Add(len(sent)-right, len(sent))
		b.SymbolErrors.Add(len(sent) - right)
		b.Symbols.Add(len(sent))
		b.Goodput.Add(float64(right)/float64(len(sent))*math.Log2(float64(b.QAM))*b.CodeRate, float64(len(sent)))
	}
	return nil
}
