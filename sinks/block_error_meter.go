package sinks

import (
	"bytes"
	"math"

	"github.com/flowrun/flowrun/graph"
)

type blockErrorMeter struct {
	In   graph.In[graph.Bit] `doc:"received bits"`
	Sent graph.In[graph.Bit]
	Size int `min:"0" max:"67108864" unit:"bits" example:"100" doc:"length of a block; by default each frame is one"`

	BLER        graph.Rate  `doc:"block error rate"`
	BlockErrors graph.Count `doc:"blocks with a wrong or missing bit"`
	Blocks      graph.Count `doc:"blocks sent"`
}

func init() {
	graph.Register("block_error_meter", "Counts blocks that hold any bit error.\nA frame that was sent but not received counts as wrong.", &blockErrorMeter{})
}

func (b *blockErrorMeter) Check(setup *graph.Setup) error {
	if b.Size == 0 && !setup.Framed() {
		return graph.BadParam("size", "is needed on a stream, which has no frames to count")
	}
	return nil
}

func (b *blockErrorMeter) Run(env *graph.Env) error {
	size := b.Size
	if size == 0 {
		size = math.MaxInt
	}
	_, span := env.Frame()
	for sent := b.Sent.Exactly(size); sent != nil; sent = b.Sent.Exactly(size) {
		got := b.In.Exactly(len(sent))
		if span == 0 && len(got) < size { // a stream ends with its last whole block
			break
		}
		wrong := 0
		if !bytes.Equal(got, sent) {
			wrong = 1
		}
		b.BLER.Add(wrong, 1)
		b.BlockErrors.Add(wrong)
		b.Blocks.Add(1)
	}
	return nil
}
