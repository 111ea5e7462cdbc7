package sources

import "github.com/flowrun/flowrun/graph"

// extent is how much a generator sends.
type extent struct {
	Samples *int64 `min:"0" unit:"samples" example:"10000" doc:"how many to send; by default, no end"`
}

// announce, in Check, gives an output its rate and length.
func announce[T any](out *graph.Out[T], rate float64, count *int64) {
	if out.SetRate(rate); count != nil {
		out.SetLength(*count)
	}
}

// orEndless is a count for graph.Generate.
func orEndless(count *int64) int64 {
	if count == nil {
		return -1
	}
	return *count
}
