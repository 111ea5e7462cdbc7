package obfuscate

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
)

// A subset holds as many points of the cover as the payload has, on the grid of odd integers.
// They are in the order of their Gray labels, so a label's parity names its checkerboard half.
type subset []complex128

// partition splits a square cover into subsets whose points lie as far apart as they can.
func partition(payload, cover int) []subset {
	side := int(math.Sqrt(float64(cover)))
	at := func(x, y int) complex128 { return complex(float64(2*(x%side)+1-side), float64(2*(y%side)+1-side)) }
	var subsets []subset
	if payload == 2 {
		for cell := range cover / 2 {
			x, y := cell/side, cell%side
			subsets = append(subsets, subset{at(x, y), at(x+side/2, y+side/2)})
		}
		return subsets
	}
	rows := int(math.Sqrt(float64(payload)))
	stride := side / rows
	for cell := range stride * stride {
		s := make(subset, payload)
		for i := range payload {
			column, row := i/rows, i%rows
			s[(column^column>>1)*rows+(row^row>>1)] = at(cell/stride+column*stride, cell%stride+row*stride)
		}
		subsets = append(subsets, s)
	}
	return subsets
}

func parity(label int) int { return bits.OnesCount(uint(label)) & 1 }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// crossDistance is the least squared distance from a point of a to one of b.
func crossDistance(a, b subset) float64 {
	least := math.Inf(1)
	for _, p := range a {
		for _, q := range b {
			least = min(least, squared(p-q))
		}
	}
	return least
}

// phaseMargin is the paper's φmin: the smallest rotation that brings a point as near to another as to its own place.
func phaseMargin(points []complex128) float64 {
	least := math.Pi
	for i, p := range points {
		for j, q := range points {
			// The turned p meets the bisector where |p|·|d|·cos(φ − arg(d/p)) = (|q|² − |p|²)/2.
			d := q - p
			if cosine := (squared(q) - squared(p)) / (2 * math.Sqrt(squared(p)*squared(d))); i != j && cosine <= 1 {
				least = min(least, math.Abs(cmplx.Phase(d/p))-math.Acos(max(cosine, -1)))
			}
		}
	}
	return math.Round(least*1e6) / 1e6 // equal margins must compare as equal on every processor
}

// A merit rates two subsets as a pair; more is better.
type merit func(a, b subset) float64

func pairMargin(a, b subset) float64 { return phaseMargin(slices.Concat(a, b)) }

func closeness(a, b subset) float64 { return -crossDistance(a, b) }

// publishedDistance asks for no more than the paper found. That matters only for BPSK in 64-QAM, where 64 is possible.
func publishedDistance(a, b subset) float64 { return min(crossDistance(a, b), 40) }

// pairUp returns the subsets in an order that puts partners side by side.
// The worst pair is as good as it can be by the first merit, then by the next.
func pairUp(subsets []subset, merits ...merit) []subset {
	everyone := uint64(1)<<len(subsets) - 1
	partners := make([]uint64, len(subsets)) // the pairs still allowed
	for i := range partners {
		partners[i] = everyone &^ (1 << i)
	}
	for _, rate := range merits {
		partners = keepBest(partners, func(i, j int) float64 { return rate(subsets[min(i, j)], subsets[max(i, j)]) })
	}
	order, _ := match(partners, everyone, map[uint64]bool{})
	paired := make([]subset, len(order))
	for i, index := range order {
		paired[i] = subsets[index]
	}
	return paired
}

// keepBest drops the pairs below the highest rating at which all can still be matched.
func keepBest(partners []uint64, rate func(i, j int) float64) []uint64 {
	n := len(partners)
	ratings := make([]float64, n*n)
	for k := range ratings {
		if ratings[k] = math.Inf(-1); partners[k/n]>>(k%n)&1 == 1 {
			ratings[k] = rate(k/n, k%n)
		}
	}
	for _, level := range slices.Backward(slices.Compact(slices.Sorted(slices.Values(ratings)))) {
		kept := make([]uint64, n)
		for k, rating := range ratings {
			if rating >= level {
				kept[k/n] |= 1 << (k % n)
			}
		}
		if _, ok := match(kept, 1<<n-1, map[uint64]bool{}); ok {
			return kept
		}
	}
	return partners
}

// match finds a perfect matching of the free vertices by backtracking, from the vertex with the fewest choices.
func match(partners []uint64, free uint64, hopeless map[uint64]bool) (order []int, ok bool) {
	if free == 0 || hopeless[free] {
		return nil, free == 0
	}
	first := bits.TrailingZeros64(free)
	for i, allowed := range partners {
		if free>>i&1 == 1 && bits.OnesCount64(allowed&free) < bits.OnesCount64(partners[first]&free) {
			first = i
		}
	}
	for choices := partners[first] & free; choices != 0; choices &= choices - 1 {
		second := bits.TrailingZeros64(choices)
		if rest, ok := match(partners, free&^(1<<first|1<<second), hopeless); ok {
			return append([]int{first, second}, rest...), true
		}
	}
	hopeless[free] = true
	return nil, false
}
