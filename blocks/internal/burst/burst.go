// Package burst holds what the blocks that rebuild a received burst agree on.
package burst

import (
	"errors"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/packetfit"
)

// Span is where the symbols lie in a frame of n samples: at its first frame tag, or else everywhere.
func Span(tags []graph.Tag, n int) (from, to int) {
	for _, tag := range tags {
		if tag.Key == graph.TagFrame && tag.Value >= 1 {
			return int(tag.Index), int(min(float64(tag.Index)+tag.Value, float64(n)))
		}
	}
	return 0, n
}

// Value is that of the first tag with the key, or 0.
func Value(tags []graph.Tag, key string) float64 {
	for _, tag := range tags {
		if tag.Key == key {
			return tag.Value
		}
	}
	return 0
}

// One is the single item of a frame, if it has one.
func One[T any](in *graph.In[T]) (item T, ok bool) {
	if items := in.Take(1); items != nil {
		return items[0], true
	}
	return item, false
}

// NeedFrames is the Check of a block that works on one burst at a time.
func NeedFrames(setup *graph.Setup) error {
	if !setup.Framed() {
		return errors.New("works on frames; put a finder or a cut before its inputs")
	}
	return nil
}

// Fit is the ports and metrics of a block that fits a link, so that such blocks swap.
type Fit struct {
	In        graph.In[complex64]       `doc:"the received frame"`
	Sent      graph.In[complex64]       `doc:"the frame as it was sent, with frame, cfo and sfo tags if they are known"`
	Prior     graph.In[packetfit.Link]  `is:"optional" doc:"the link to improve on"`
	Out       graph.Out[complex64]      `doc:"the burst as it was received, without noise and the receiver's DC"`
	Link      graph.Out[packetfit.Link] `doc:"what was fitted"`
	ResidueDB graph.Decibels            `doc:"variance of the fitted samples after subtraction, over that before"`
}

// Check is the block's.
func (b *Fit) Check(setup *graph.Setup) error {
	b.Link.Detach()
	return NeedFrames(setup)
}

// Finish sends and measures a fitter's result.
func (b *Fit) Finish(fitter *packetfit.Fitter) {
	link, estimate := fitter.Result()
	b.ResidueDB.Add(fitter.Residue())
	b.Out.Write(estimate)
	b.Link.Write([]packetfit.Link{link})
}
