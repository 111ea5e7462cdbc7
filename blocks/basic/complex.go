package basic

import (
	"math"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/simd"
)

// unary is a function of each complex sample.
type unary[T any] struct {
	In  graph.In[complex64]
	Out graph.Out[T]

	of func(x complex64) T
}

type floatToComplex struct {
	Re  graph.In[float32] `doc:"the real part"`
	Im  graph.In[float32] `is:"optional" doc:"the imaginary part; zero if not connected"`
	Out graph.Out[complex64]
}

func init() {
	toFloat := func(name, summary string, of func(re, im float64) float64) {
		graph.Register(name, summary, &unary[float32]{of: func(x complex64) float32 { return float32(of(float64(real(x)), float64(imag(x)))) }})
	}
	toFloat("complex_to_real", "Takes the real part of each sample.", func(re, _ float64) float64 { return re })
	toFloat("complex_to_imag", "Takes the imaginary part of each sample.", func(_, im float64) float64 { return im })
	toFloat("complex_to_magnitude", "Takes |x| of each sample.", func(re, im float64) float64 { return math.Sqrt(re*re + im*im) })
	toFloat("complex_to_power", "Takes |x|² of each sample.", func(re, im float64) float64 { return re*re + im*im })
	toFloat("complex_to_phase", "Takes the angle of each sample, from −π to π.", func(re, im float64) float64 { return math.Atan2(im, re) })
	graph.Register("conjugate", "Conjugates each sample, which mirrors the spectrum.", &unary[complex64]{of: simd.Conj})
	graph.Register("float_to_complex", "Makes complex samples from one or two real streams.", &floatToComplex{})
}

func (b *unary[T]) Run(*graph.Env) error {
	graph.Map(&b.In, &b.Out, func(dst []T, src []complex64) {
		for i, x := range src {
			dst[i] = b.of(x)
		}
	})
	return nil
}

func (b *floatToComplex) Run(*graph.Env) error {
	if b.Im.Connected() {
		graph.Zip(&b.Re, &b.Im, &b.Out, func(dst []complex64, re, im []float32) {
			for i := range dst {
				dst[i] = complex(re[i], im[i])
			}
		})
		return nil
	}
	graph.Map(&b.Re, &b.Out, func(dst []complex64, re []float32) {
		for i := range dst {
			dst[i] = complex(re[i], 0)
		}
	})
	return nil
}
