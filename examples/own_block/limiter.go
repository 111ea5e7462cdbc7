package main

import (
	"math"

	"github.com/flowrun/flowrun/graph"
)

type limiter struct {
	In      graph.In[complex64]
	Out     graph.Out[complex64]
	LimitDB float64    `default:"0" min:"-200" max:"200" unit:"dB" doc:"highest power that passes"`
	Clipped graph.Rate `doc:"share of the samples that were over the limit"`
}

func init() { graph.Register("limiter", "Limits the magnitude and keeps the phase.", &limiter{}) }

func (b *limiter) Run(*graph.Env) error {
	limit := math.Pow(10, b.LimitDB/20)
	graph.Map(&b.In, &b.Out, func(dst, src []complex64) {
		clipped := 0
		for i, z := range src {
			if size := math.Hypot(float64(real(z)), float64(imag(z))); size > limit {
				z *= complex(float32(limit/size), 0)
				clipped++
			}
			dst[i] = z
		}
		b.Clipped.Add(clipped, len(src))
	})
	return nil
}
