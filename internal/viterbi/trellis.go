package viterbi

import "math"

// Branch is one step through a trellis.
type Branch struct {
	Next   int // the state that it leads to
	Output int // which of the step's costs it pays
}

// Trellis lists the branches of any code by state, then by input. It has at most 256 branches.
type Trellis [][]Branch

// Search writes to inputs the cheapest path from state 0: to state 0 if terminated, else to any.
// costs gives the cost of each output at a step, and is called once per step, in order.
// Costs that are not finite count as 0, so a step of NaNs is an erasure.
func (t Trellis) Search(inputs []byte, terminated bool, costs func(step int) []float64) {
	type edge struct {
		Branch
		from, input int
	}
	var edges []edge
	for state, branches := range t {
		for input, branch := range branches {
			edges = append(edges, edge{branch, state, input})
		}
	}
	survivors := make([]byte, len(inputs)*len(t)) // by step and state, the edge that led there
	totals, next := make([]float64, len(t)), make([]float64, len(t))
	for state := 1; state < len(t); state++ {
		totals[state] = math.Inf(1)
	}
	best := 0
	for step := range inputs {
		for state := range next {
			next[state] = math.Inf(1)
		}
		paid, chosen, floor := costs(step), survivors[step*len(t):], totals[best]
		for i, e := range edges {
			cost := paid[e.Output]
			if cost-cost != 0 {
				cost = 0
			}
			if total := totals[e.from] - floor + cost; total < next[e.Next] {
				next[e.Next], chosen[e.Next] = total, byte(i)
			}
		}
		totals, next = next, totals
		for state, total := range totals {
			if total < totals[best] {
				best = state
			}
		}
	}
	if terminated {
		best = 0
	}
	for step := len(inputs) - 1; step >= 0; step-- {
		e := edges[survivors[step*len(t)+best]]
		inputs[step], best = byte(e.input), e.from
	}
}
