package window

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/fir"
	"github.com/flowrun/flowrun/internal/lsq"
	"github.com/flowrun/flowrun/internal/simd"
)

// Evidence is what a window is estimated from.
type Evidence struct {
	Grid     Grid
	Sent     []complex64 // without a window
	Taps     []complex64 // the channel; Taps[i] delays by FirstLag + i
	FirstLag int
	// Residue is the received signal less Sent through Current and Taps. It is zero outside [From, To).
	Residue  []complex64
	From, To int
	Current  Window // its reach is that of the estimate
}

// powers are those of the modelled signal and of the residue.
func (e *Evidence) powers() (signal, residue float64) {
	n := float64(e.To - e.From)
	return simd.Energy(e.Taps) * simd.Energy(e.Sent[e.From:e.To]) / n, simd.Energy(e.Residue) / n
}

// corrected is Current with a change to each coefficient, falling edge first, or Current itself if a change is not finite.
func (e *Evidence) corrected(change []float32) Window {
	signal, residue := e.powers()
	w := e.Current.Resized(e.Current.Reach())
	weight := float64(len(e.Grid.Boundaries)) * signal / (residue + 1e-12*signal)
	for i := range w.Rising {
		w.Falling[i] += change[i]
		w.Rising[i] += change[len(w.Rising)+i]
		weight += 0 * float64(w.Falling[i]+w.Rising[i])
	}
	if w.Weight = weight; math.IsNaN(weight) {
		return e.Current
	}
	return w
}

// Solver estimates windows by least squares. The zero value is ready, and keeps its buffers between calls.
type Solver struct {
	columns, matched, padded []complex64
	gram, solution           []complex128
	factor                   lsq.Cholesky
}

func sized[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// Estimate minimises |residue|² + stiffness·σ²·|window − expected|², where σ² is the residue's present variance.
// Boundaries are taken to be too far apart for the channel to mix them; if they are not, repeated calls make up for it.
func (s *Solver) Estimate(e *Evidence, expected Window, stiffness float64) Window {
	reach, count := e.Current.Reach(), len(e.Grid.Boundaries)
	width, unknowns := 2*reach, 4*reach
	s.gather(e)
	column := func(c int) []complex64 { return s.columns[c*count:][:count] }
	echoes := make([]complex128, min(width, len(e.Taps))) // the channel's autocorrelation
	for lag := range echoes {
		echoes[lag] = simd.DotConj(e.Taps[lag:], e.Taps)
	}
	_, variance := e.powers()
	ridge, now, wanted := stiffness*variance, e.Current.coefficients(), expected.Resized(reach).coefficients()
	s.gram, s.solution = sized(s.gram, unknowns*unknowns), sized(s.solution, unknowns)
	clear(s.gram)
	for c := range unknowns {
		for d := range c + 1 {
			if lag := c%width - d%width; lag >= 0 && lag < len(echoes) {
				s.gram[c*unknowns+d] = complex(real(simd.DotConj(column(d), column(c))*echoes[lag]), 0)
			} else if lag < 0 && -lag < len(echoes) {
				s.gram[c*unknowns+d] = complex(real(simd.DotConj(column(c), column(d))*echoes[-lag]), 0)
			}
		}
		s.gram[c*unknowns+c] += complex(ridge, 0)
		s.solution[c] = complex(real(simd.DotConj(column(unknowns+c%width), column(c)))-ridge*float64(now[c]-wanted[c]), 0)
	}
	if !s.factor.Factor(s.gram, unknowns, 1e-5) {
		return e.Current
	}
	s.factor.Solve(s.solution)
	change := make([]float32, unknowns)
	for c, v := range s.solution {
		change[c] = float32(real(v))
	}
	return e.corrected(change)
}

// gather makes one column, with an item per boundary, for each place in A, in B and in the residue after the channel's matched filter.
func (s *Solver) gather(e *Evidence) {
	reach, count, taps := e.Current.Reach(), len(e.Grid.Boundaries), len(e.Taps)
	conjugated := make([]complex64, taps)
	for i, tap := range e.Taps {
		conjugated[i] = simd.Conj(tap)
	}
	s.padded, s.matched = sized(s.padded, len(e.Residue)+2*taps), sized(s.matched, len(e.Residue)+taps)
	clear(s.padded)
	copy(s.padded[taps:], e.Residue)
	fir.SlideComplex(s.matched, s.padded, conjugated)
	s.columns = sized(s.columns, 6*reach*count)
	for i := range 2 * reach {
		earlier, later, matched := s.columns[i*count:], s.columns[(2*reach+i)*count:], s.columns[(4*reach+i)*count:]
		for n, b := range e.Grid.Boundaries {
			earlier[n], later[n] = e.Grid.sides(e.Sent, b, i-reach)
			matched[n] = at(s.matched, b+i-reach+e.FirstLag+taps)
		}
	}
}

// LMS runs eq. 14 over the signal so many times, predicting each sample from the window as it
// stands. The step is that for a signal of unit power. A run that diverges leaves the window as it was.
func LMS(e *Evidence, step float64, epochs int) Window {
	reach := e.Current.Reach()
	signal, _ := e.powers()
	width, gain := 2*reach, float32(2*step/signal)
	change := make([]float32, 2*width)
	earlier, later := make([]complex64, width), make([]complex64, width)
	reversed := slices.Clone(e.Taps)
	slices.Reverse(reversed)
	for range epochs {
		for _, b := range e.Grid.Boundaries {
			for i := range width {
				earlier[i], later[i] = e.Grid.sides(e.Sent, b, i-reach)
			}
			origin := b - reach + e.FirstLag // the first sample that this boundary reaches
			for n := max(origin, e.From); n < min(origin+width+len(reversed)-1, e.To); n++ {
				first := n - origin - len(reversed) + 1 // the coefficient under reversed[0]
				from, to := max(first, 0), min(first+len(reversed), width)
				adapt(change[from:to], change[width+from:], earlier[from:], later[from:], reversed[from-first:], e.Residue[n], gain)
			}
		}
	}
	return e.corrected(change)
}

// adapt is one update of the coefficients that reach one sample.
func adapt(falling, rising []float32, earlier, later, taps []complex64, residue complex64, gain float32) {
	n := len(falling)
	rising, earlier, later, taps = rising[:n], earlier[:n], later[:n], taps[:n]
	for i, tap := range taps {
		residue -= simd.Times(tap, blend(falling[i], earlier[i], rising[i], later[i]))
	}
	residue = complex(gain*real(residue), -gain*imag(residue))
	for i, tap := range taps {
		t := simd.Times(residue, tap)
		falling[i] += real(t)*real(earlier[i]) - imag(t)*imag(earlier[i])
		rising[i] += real(t)*real(later[i]) - imag(t)*imag(later[i])
	}
}
