// Package pump runs a stream through arithmetic whose output does not keep step with its input.
package pump

import (
	"github.com/flowrun/flowrun/graph"
)

// Stage takes input by Push until Finish, and gives what is Ready by Pull.
type Stage interface {
	Push(src []complex64)
	Finish()
	Ready() int64
	Pull(dst []complex64)
}

// Run passes all of in through the stage. It works in chunks, whatever the size of a frame or the ratio of rates.
func Run(in *graph.In[complex64], stage Stage, out *graph.Out[complex64]) {
	drain := func() bool {
		for stage.Ready() > 0 {
			n := int(min(stage.Ready(), 2*graph.ChunkSize))
			if stage.Pull(out.Buffer(n)); !out.Send(n) {
				return false
			}
		}
		return true
	}
	for src := in.Take(graph.ChunkSize); src != nil; src = in.Take(graph.ChunkSize) {
		if stage.Push(src); !drain() {
			return
		}
	}
	stage.Finish()
	drain()
}
