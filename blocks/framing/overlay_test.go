package framing

import (
	"slices"
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestOverlayAddsOverlappingFrames(t *testing.T) {
	note := graph.Tag{Index: 1, Key: graph.TagAnnotation, Value: 2, Data: graph.Annotation{Label: "a"}}
	frames := blocktest.FrameSource("frames", 0,
		graph.Frame[complex64]{Start: -1, Span: 5, Items: []complex64{9, 1, 1, 1, 1}},
		graph.Frame[complex64]{Start: 1, Span: 2, Items: []complex64{2i, 2i}, Tags: []graph.Tag{note}},
		graph.Frame[complex64]{Start: 5, Span: 3, Items: []complex64{3, 3, 3}},
		graph.Frame[complex64]{Start: 9})
	var out, alone blocktest.Stream[complex64]
	blocktest.Run(t, []graph.BlockSpec{
		frames, blocktest.Source("in", blocktest.Stream[complex64]{Items: slices.Repeat([]complex64{10}, 7), Piece: func() int { return 2 }}),
		blocktest.Block("subtract", "overlay", blocktest.Params{"gain": -1}), blocktest.Sink("out", &out),
		blocktest.Block("place", "overlay", nil), blocktest.Sink("alone", &alone),
	}, "in -> subtract -> out", "frames -> subtract.frames", "frames -> place.frames", "place -> alone")
	if note.Index++; !slices.Equal(out.Items, []complex64{9, 9 - 2i, 9 - 2i, 9, 10, 7, 7}) || !slices.Equal(out.Tags, []graph.Tag{note}) {
		t.Errorf("from a stream: %v with %v", out.Items, out.Tags)
	}
	if !slices.Equal(alone.Items, []complex64{1, 1 + 2i, 1 + 2i, 1, 0, 3, 3, 3, 0}) {
		t.Errorf("onto silence: %v", alone.Items)
	}
}
