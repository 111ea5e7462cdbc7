package viterbi

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestSearchFindsTheCheapestOfAllPaths(t *testing.T) {
	const steps, inputs, outputs = 6, 3, 5
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		trellis, terminated := make(Trellis, 1+trial%5), trial%2 == 0
		for state := range trellis {
			trellis[state] = []Branch{{0, random.IntN(outputs)}}
			for range inputs - 1 {
				trellis[state] = append(trellis[state], Branch{random.IntN(len(trellis)), random.IntN(outputs)})
			}
		}
		var costs [steps][outputs]float64
		for i := range steps * outputs {
			costs[i/outputs][i%outputs] = random.NormFloat64()
		}
		price := func(path []byte) (total float64) {
			state := 0
			for step, input := range path {
				total, state = total+costs[step][trellis[state][input].Output], trellis[state][input].Next
			}
			if terminated && state != 0 {
				return math.Inf(1)
			}
			return total
		}
		path, least := make([]byte, steps), math.Inf(1)
		for n := range int(math.Pow(inputs, steps)) {
			for step := range path {
				path[step], n = byte(n%inputs), n/inputs
			}
			least = min(least, price(path))
		}
		trellis.Search(path, terminated, func(step int) []float64 { return costs[step][:] })
		if price(path) != least {
			t.Fatalf("trial %d: the path costs %v, the cheapest %v", trial, price(path), least)
		}
	}
}
