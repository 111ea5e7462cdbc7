package framing

import (
	"errors"
	"math"

	"github.com/flowrun/flowrun/graph"
)

type choose[T any] struct {
	A      graph.In[T]
	B      graph.In[T]       `is:"tagged"`
	ACost  graph.In[float32] `is:"anyrate" doc:"one number per frame; none means that a is unusable"`
	BCost  graph.In[float32] `is:"anyrate"`
	Out    graph.Out[T]
	ChoseB graph.Rate `doc:"share of the frames taken from b"`
}

func init() {
	graph.Register("choose", "Passes on, frame by frame, the input with the lower cost; a wins a tie.",
		&choose[complex64]{}, &choose[float32]{}, &choose[graph.Bit]{})
}

func (b *choose[T]) Check(setup *graph.Setup) error {
	if !setup.Framed() {
		return errors.New("works on frames; put a cut before its inputs")
	}
	return nil
}

func (b *choose[T]) Run(*graph.Env) error {
	aCost, bCost := b.ACost.Take(1), b.BCost.Take(1)
	usable := func(cost []float32) bool { return cost != nil && !math.IsNaN(float64(cost[0])) }
	if usable(bCost) && (!usable(aCost) || bCost[0] < aCost[0]) {
		b.ChoseB.Add(1, 1)
		graph.Copy(&b.B, &b.Out, -1)
	} else {
		b.ChoseB.Add(0, 1)
		graph.Copy(&b.A, &b.Out, -1)
	}
	return nil
}
