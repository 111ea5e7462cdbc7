package sinks

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

type paprMeter struct {
	In          graph.In[complex64] `doc:"oversampled about 4 times, or peaks between samples are missed"`
	Out         graph.Out[float32]  `doc:"each symbol's ratio in dB, for a ccdf_plot"`
	Length      int                 `is:"required" min:"1" max:"67108864" unit:"samples" example:"256" doc:"of a symbol"`
	ThresholdDB float64             `default:"10" min:"0" max:"100" unit:"dB" doc:"for ccdf"`
	MeanDB      graph.Mean          `unit:"dB" doc:"mean of the symbols' ratios in dB"`
	WorstDB     graph.Peak          `unit:"dB" doc:"the largest ratio"`
	CCDF        graph.Rate          `doc:"share of the symbols whose ratio is above threshold_db"`
}

func init() {
	graph.Register("papr_meter", "Measures each symbol's peak power over its mean power.\nSilent symbols are left out.", &paprMeter{})
}

func (b *paprMeter) Check(*graph.Setup) error {
	b.Out.Detach()
	return nil
}

func (b *paprMeter) Run(*graph.Env) error {
	for symbols := range b.In.Groups(b.Length) {
		for symbol := range slices.Chunk(symbols, b.Length) {
			var peak float32
			for _, x := range symbol {
				if power := real(x)*real(x) + imag(x)*imag(x); power > peak {
					peak = power
				}
			}
			ratio := max(10*math.Log10(float64(peak)*float64(b.Length)/simd.Energy(symbol)), 0)
			if math.IsNaN(ratio) || math.IsInf(ratio, 0) {
				continue
			}
			b.MeanDB.Add(ratio, 1)
			b.WorstDB.Add(ratio)
			b.CCDF.Add(map[bool]int{true: 1}[ratio > b.ThresholdDB], 1)
			b.Out.Write([]float32{float32(ratio)})
		}
	}
	return nil
}
