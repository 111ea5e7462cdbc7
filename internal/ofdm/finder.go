package ofdm

import (
	"math"
	"math/bits"

	"github.com/flowrun/flowrun/internal/fft"
	"github.com/flowrun/flowrun/internal/simd"
)

// Finder looks for the first training symbol by correlation, at several carrier offsets.
type Finder struct {
	length    int // of the symbol
	threshold float64
	plan      *fft.Plan
	templates [][]complex64 // conjugate spectra of the unit-energy symbol, one per offset
	spectrum  []complex64
	product   []complex64
	match     []float64
}

// DefaultThreshold is the match that noise within the signal's band exceeds once in 10¹¹ tries.
func DefaultThreshold(f Format) float64 { return 1 - math.Exp(-25.3/float64(len(f.Carriers)-1)) }

// NewFinder searches offsets up to maxOffset carrier spacings. A match is the
// share of a symbol's length of input energy that the training symbol explains.
func NewFinder(f Format, maxOffset, threshold float64) *Finder {
	const offsetStep = 0.4 // carrier spacings; half-way between two costs 0.6 dB
	size := 8 << bits.Len(uint(f.Length()-1))
	finder := &Finder{
		length: f.Length(), threshold: threshold, plan: fft.New(size),
		spectrum: make([]complex64, size), product: make([]complex64, size), match: make([]float64, size),
	}
	symbol := make([]complex64, size)
	NewModulator(f).Fill(symbol[:f.Length()], 0, nil)
	simd.Scale(symbol, symbol, complex(float32(1/math.Sqrt(simd.Energy(symbol))/float64(size)), 0))
	steps := int(math.Ceil(maxOffset/offsetStep - 0.5))
	for step := -steps; step <= steps; step++ {
		template := make([]complex64, size)
		simd.Rotate(template, symbol, 0, 2*math.Pi*offsetStep*float64(step)/float64(f.Size))
		finder.plan.Forward(template, template)
		finder.templates = append(finder.templates, template)
	}
	return finder
}

// Window is the number of samples that Search looks at.
func (f *Finder) Window() int { return len(f.spectrum) }

// Step is the number of starts that one Search rules out. The rest of the window
// serves to see whether a better match follows within a symbol.
func (f *Finder) Step() int { return f.Window() - 2*f.length }

// Search returns the start of the first frame among the first Step samples of
// x, or just after them. It takes x to go on with zeros, if shorter than Window.
func (f *Finder) Search(x []complex64) (start int, found bool) {
	x = x[:min(len(x), f.Window())]
	if len(x) < f.length {
		return 0, false
	}
	match := f.correlate(x)
	for first, value := range match[:min(len(match), f.Step())] {
		if value < f.threshold {
			continue
		}
		start = first
		for i := first; i < min(first+f.length, len(match)); i++ {
			if match[i] > match[start] {
				start = i
			}
		}
		return start, true
	}
	return 0, false
}

func (f *Finder) correlate(x []complex64) []float64 {
	clear(f.product[copy(f.product, x):])
	total := finiteEnergy(f.product)
	match := f.match[:len(x)-f.length+1]
	clear(match)
	if total == 0 {
		return match
	}
	// At unit energy no input scale can overflow the products.
	simd.Scale(f.product, f.product, complex(float32(1/math.Sqrt(total)), 0))
	f.plan.Forward(f.spectrum, f.product)
	for _, template := range f.templates {
		simd.MulConj(f.product, f.spectrum, template)
		f.plan.Inverse(f.product, f.product)
		for i, c := range f.product[:len(match)] {
			if p := power(c); p > match[i] {
				match[i] = p
			}
		}
	}
	// The floor keeps rounding errors beside a loud signal from matching silence.
	energy := 1e-9 * total
	for i, sample := range x {
		energy += finitePower(sample)
		if start := i - f.length + 1; start >= 0 {
			match[start] *= total / energy
			energy -= finitePower(x[start])
		}
	}
	return match
}

func power(c complex64) float64 {
	re, im := float64(real(c)), float64(imag(c))
	return re*re + im*im
}

func finitePower(c complex64) float64 {
	if p := power(c); p <= math.MaxFloat64 {
		return p
	}
	return 0
}

// finiteEnergy zeroes the samples that are not finite, and returns the energy of the rest.
func finiteEnergy(x []complex64) float64 {
	energy := simd.Energy(x)
	if energy <= math.MaxFloat64 && energy > 1e-25 {
		return energy
	}
	energy = 0
	for i, sample := range x {
		p := finitePower(sample)
		if energy += p; p == 0 {
			x[i] = 0
		}
	}
	return energy
}
