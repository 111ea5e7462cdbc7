package plots

import (
	"cmp"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

// timeline divides a stream of unknown length into a bounded number of equal bins. When
// a place lies beyond the last one, neighbours merge, so the bins end up the same in any order.
type timeline[T any] struct {
	bins  []T
	shift int // a bin is 1<<shift items wide
}

const mostBins = 512

// bin returns the bin that holds a place. merge adds the later of two neighbours to the earlier.
func (t *timeline[T]) bin(place int64, merge func(into *T, later T)) *T {
	place = max(place, 0)
	for ; place>>t.shift >= mostBins; t.shift++ {
		for i, bin := range t.bins {
			if i%2 == 0 {
				t.bins[i/2] = bin
			} else {
				merge(&t.bins[i/2], bin)
			}
		}
		t.bins = t.bins[:(len(t.bins)+1)/2]
	}
	return at(&t.bins, int(place>>t.shift))
}

// end is the place where the last bin ends.
func (t *timeline[T]) end() float64 { return float64(int64(len(t.bins)) << t.shift) }

// seconds is the time of a place, or the place itself if the rate is not known.
func seconds(place, rate float64) float64 { return place / cmp.Or(rate, 1) }

func timeAxis(rate float64) plot.Axis {
	if rate == 0 {
		return plot.Axis{Label: "time", Unit: "samples"}
	}
	return plot.Axis{Label: "time", Unit: "s"}
}

// placer returns the function that places an item on the timeline: a frame's items spread over its span.
func placer[T any](env *graph.Env, in *graph.In[T]) func(index int64) int64 {
	start, span := env.Frame()
	if span == 0 {
		return func(index int64) int64 { return index }
	}
	step := float64(span) / float64(max(in.Available(), 1))
	return func(index int64) int64 { return start + int64(float64(index)*step) }
}
