package sinks_test

import (
	"testing"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/blocktest"
)

func TestBlockErrorMeter(t *testing.T) {
	bits := func(name string, items ...graph.Bit) graph.BlockSpec {
		return blocktest.Source(name, blocktest.Stream[graph.Bit]{Items: items})
	}
	frame := func(start int64, items ...graph.Bit) graph.Frame[graph.Bit] {
		return graph.Frame[graph.Bit]{Start: start, Span: 2, Items: items}
	}
	for _, c := range []struct {
		name       string
		got, sent  graph.BlockSpec
		size       int
		wrong, all float64
	}{
		{"a stream's unfinished block is left out", bits("got", 1, 1, 0, 0, 0, 1, 1), bits("sent", 0, 0, 0, 0, 0, 0, 0, 0), 2, 2, 3},
		{
			"missing and short frames are wrong",
			blocktest.FrameSource("got", 0, frame(0, 0, 1), frame(4, 1), frame(6, 0, 0)),
			blocktest.FrameSource("sent", 0, frame(0, 0, 1), frame(2, 0, 0), frame(4, 1, 1), frame(6, 0, 1)), 0, 3, 4,
		},
	} {
		meter := blocktest.Block("m", "block_error_meter", blocktest.Params{"size": c.size})
		rate := blocktest.Run(t, []graph.BlockSpec{c.got, c.sent, meter}, "got -> m", "sent -> m.sent").Readings[0]
		if rate.Name != "bler" || rate.Sum != c.wrong || rate.Weight != c.all {
			t.Errorf("%s: %+v, want %g of %g", c.name, rate, c.wrong, c.all)
		}
	}
}
