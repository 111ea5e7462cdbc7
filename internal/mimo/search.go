package mimo

import (
	"math"

	"github.com/flowrun/flowrun/internal/constellation"
)

// search tries every vector of symbols against one received vector in white noise.
type search struct {
	Link
	points    []complex64
	images    [][]complex128 // by stream: what each point looks like at the receiver
	priors    [][]float64    // by stream: the cost of each point
	best      [][]float64    // by stream: the least cost of a vector with each point
	residuals [][]complex128 // y less the first so many streams
}

func newSearch(link Link) *search {
	qam, err := constellation.QAM(1 << link.Bits)
	if err != nil {
		panic(err)
	}
	nt, order := link.Transmit, len(qam.Points)
	return &search{
		Link: link, points: qam.Points, images: table[complex128](nt, order*link.Receive),
		priors: table[float64](nt, order), best: table[float64](nt, order), residuals: table[complex128](nt+1, link.Receive),
	}
}

func table[T any](rows, columns int) [][]T {
	t := make([][]T, rows)
	for i := range t {
		t[i] = make([]T, columns)
	}
	return t
}

// searchAll runs the search on each of the batch's first n vectors.
func (b *batch[F]) searchAll(in signals, n int, noise float64) {
	if b.search == nil {
		b.search = newSearch(b.Link)
	}
	s, scale, bits := b.search, 1/math.Sqrt(noise), b.Transmit*b.Bits
	for v := range n {
		value := func(c *cell[F]) complex128 { return complex(scale*float64(c.re[v]), scale*float64(c.im[v])) }
		for r := range b.Receive {
			s.residuals[0][r] = value(b.y.at(r, 0))
			for t, images := range s.images {
				for label, point := range s.points {
					images[label*b.Receive+r] = value(b.h.at(r, t)) * complex128(point)
				}
			}
		}
		s.run(in.llrs[v*bits:][:bits], in.prior[v*bits:])
	}
}

func (s *search) run(llrs, prior []float32) {
	const certain = 1e6 // keeps an infinite prior from wiping out the distances
	priorOf := func(t, bit int) float64 {
		if llr := float64(prior[t*s.Bits+bit]); !math.IsNaN(llr) {
			return min(max(llr, -certain), certain)
		}
		return 0
	}
	bitOf := func(label, bit int) int { return label >> (s.Bits - 1 - bit) & 1 }
	for t, costs := range s.priors {
		for label := range costs {
			costs[label], s.best[t][label] = 0, math.Inf(1)
			for bit := range s.Bits {
				costs[label] += float64(bitOf(label, bit)) * priorOf(t, bit)
			}
		}
	}
	s.descend(0, 0)
	for i := range llrs {
		t, bit, least := i/s.Bits, i%s.Bits, [2]float64{math.Inf(1), math.Inf(1)}
		for label, cost := range s.best[t] {
			least[bitOf(label, bit)] = min(least[bitOf(label, bit)], cost)
		}
		llrs[i] = float32(least[1] - least[0] - priorOf(t, bit))
	}
}

// descend tries every point on stream t and those after it, and returns the least cost of all.
func (s *search) descend(t int, priorCost float64) float64 {
	least, before, after := math.Inf(1), s.residuals[t], s.residuals[t+1]
	for label, prior := range s.priors[t] {
		cost := priorCost + prior
		for r, image := range s.images[t][label*len(before):][:len(before)] {
			after[r] = before[r] - image
		}
		if t+1 < s.Transmit {
			cost = s.descend(t+1, cost)
		} else {
			for _, e := range after {
				cost += real(e)*real(e) + imag(e)*imag(e)
			}
		}
		least, s.best[t][label] = min(least, cost), min(s.best[t][label], cost)
	}
	return least
}
