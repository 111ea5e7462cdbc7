package obfuscate

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/internal/constellation"
)

// A Metric writes the cost of each candidate for the cell y. spacing is that of the cover's points.
type Metric func(costs []float64, y complex64, candidates []complex64, blur constellation.Blur, spacing float64)

// Metrics are the branch metrics by name.
var Metrics = map[string]Metric{
	"plain": func(costs []float64, y complex64, candidates []complex64, _ constellation.Blur, _ float64) {
		for i, s := range candidates {
			costs[i] = squared(complex128(y) - complex128(s))
		}
	},
	"cfo_aware": func(costs []float64, y complex64, candidates []complex64, blur constellation.Blur, _ float64) {
		blur.Costs(costs, y, candidates)
	},
	"normalised": normalised,
	"normalised_squared": func(costs []float64, y complex64, candidates []complex64, blur constellation.Blur, spacing float64) {
		normalised(costs, y, candidates, blur, spacing)
		for i := range costs {
			costs[i] *= costs[i]
		}
	},
}

// normalised divides the distance from each candidate to y by the distance, in the same direction, to the farthest
// point of the candidate's CFO-aware region. An outer region has none, so the search ends after four spacings.
func normalised(costs []float64, y complex64, candidates []complex64, blur constellation.Blur, spacing float64) {
	var room [64]float64
	rivals := room[:len(candidates)]
	for i, s := range candidates {
		offset := complex128(y) - complex128(s)
		distance := math.Sqrt(squared(offset))
		inside := func(reach float64) bool {
			blur.Costs(rivals, s+complex64(offset*complex(reach/distance, 0)), candidates)
			return rivals[i] == slices.Min(rivals)
		}
		edge, step := 3.5*spacing, spacing/2 // regions are not convex, so it walks inwards before it bisects
		for edge > spacing/4 && !inside(edge) {
			edge -= step
		}
		for range 5 {
			if step /= 2; inside(edge + step) {
				edge += step
			}
		}
		costs[i] = distance / (edge + step)
	}
}
