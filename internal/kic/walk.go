package kic

import "math"

// walkSmoother estimates a random walk from one noisy measurement per block.
type walkSmoother struct {
	values, weights []float64 // a weight is 1/variance
	beliefs         []belief  // of each block, from those before it
	result          []float64
}

// belief is a Gaussian in information form, so that zero means no knowledge.
type belief struct{ weighted, weight float64 }

// after takes in a measurement, and moves on by a step of the given variance.
func (b belief) after(value, weight, step float64) belief {
	kept := 1 / (1 + (b.weight+weight)*step)
	return belief{(b.weighted + weight*value) * kept, (b.weight + weight) * kept}
}

// measurements returns room for the values and weights of n blocks.
func (s *walkSmoother) measurements(n int) (values, weights []float64) {
	s.values, s.weights = resize(s.values, n), resize(s.weights, n)
	s.beliefs, s.result = resize(s.beliefs, n), resize(s.result, n)
	return s.values, s.weights
}

// smooth returns the estimate for a walk of that variance per sample.
func (s *walkSmoother) smooth(walk float64) []float64 {
	s.run(walk)
	return s.result
}

// run fills the result, and returns the weighted square error of predicting each block from all others.
func (s *walkSmoother) run(walk float64) (leftOut float64) {
	var forward, backward belief
	for k, value := range s.values {
		s.beliefs[k], forward = forward, forward.after(value, s.weights[k], walk*block)
	}
	for k := len(s.values) - 1; k >= 0; k-- {
		value, weight := s.values[k], s.weights[k]
		others := belief{s.beliefs[k].weighted + backward.weighted, s.beliefs[k].weight + backward.weight}
		if others.weight > 0 {
			miss := value - others.weighted/others.weight
			leftOut += weight * miss * miss
		}
		s.result[k] = ratio(others.weighted+weight*value, others.weight+weight)
		backward = backward.after(value, weight, walk*block)
	}
	return leftOut
}

// bestWalk picks the variance that predicts best: among all decades at first, later next to the last pick.
// Blocks are judged in groups, long enough that a neighbour cannot predict a group's noise.
func (s *walkSmoother) bestWalk(last float64, first bool, group int) (best float64) {
	if group > 1 {
		s = s.grouped(group)
	}
	const chance = 3 // a faster walk must gain more than this, in variances of one measurement
	candidates := []float64{1e-13, 1e-11, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4}
	if !first && last > 0 {
		candidates = []float64{last / 3, last, min(last*3, 1e-3)}
	}
	least := math.Inf(1)
	for _, walk := range candidates {
		if miss := s.run(walk * float64(group)); miss < least-chance {
			best, least = walk, miss
		}
	}
	return best
}

// grouped merges the measurements, so many at a time.
func (s *walkSmoother) grouped(group int) *walkSmoother {
	merged := new(walkSmoother)
	values, weights := merged.measurements(roundUp(len(s.values), group) / group)
	for k, value := range s.values {
		values[k/group] += s.weights[k] * value
		weights[k/group] += s.weights[k]
	}
	for k := range values {
		values[k] = ratio(values[k], weights[k])
	}
	return merged
}
