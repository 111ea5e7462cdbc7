package ofdm

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/ofdm"
)

type finder struct {
	In  graph.In[complex64]
	Out graph.Out[complex64] `writes:"frame" doc:"the input, with a tag at each frame"`
	receiverFormat
	MaxSFOPPM float64     `name:"max_sfo_ppm" default:"50" min:"0" max:"100" unit:"ppm" doc:"largest clock offset; tagged frames are longer by this share"`
	Threshold *float64    `min:"0.01" max:"1" doc:"least share of a symbol's energy that the training must explain; by default one that noise does not reach (0.12 for 192 carriers)"`
	Frames    graph.Count `doc:"frames found"`
}

func init() {
	graph.Register("ofdm_frame_finder", `Tags the OFDM frames in a stream, for a cut to take out.
It correlates with the training symbol and marks the strongest path. It finds frames down to an SINR of about −3 dB.`, &finder{})
}

func (b *finder) Check(*graph.Setup) error { return b.check() }

func (b *finder) Run(*graph.Env) error {
	threshold := ofdm.DefaultThreshold(b.format)
	if b.Threshold != nil {
		threshold = *b.Threshold
	}
	search := ofdm.NewFinder(b.format, b.MaxCFOCarriers, threshold)
	length := b.format.FrameLength()
	slip := int(math.Ceil(float64(length) * b.MaxSFOPPM * 1e-6))
	held := make([]complex64, 0, search.Window())
	var resume int64 // no frame can start before this
	var gaps []int64 // among the held samples; one may have shortened the frame that it fell in
	for {
		skipping := len(held) == 0 && b.Out.Index() < resume
		var fresh []complex64
		if skipping {
			fresh = b.In.Take(int(resume - b.Out.Index()))
		} else {
			fresh = b.In.Exactly(search.Window() - len(held))
		}
		for _, tag := range b.In.Tags() {
			if tag.Key == graph.TagGap {
				gaps = append(gaps, tag.Index)
			}
		}
		if skipping && fresh != nil && len(gaps) == 0 {
			b.Out.Write(fresh)
			continue
		}
		held = append(held, fresh...)
		if len(held) == 0 {
			return nil
		}
		first := b.Out.Index()
		if len(gaps) > 0 {
			resume = min(resume, gaps[0])
		}
		if first >= resume && !skipping {
			resume = first + int64(search.Step())
			if start, found := search.Search(held); found {
				b.Frames.Add(1)
				b.Out.Tag(graph.Tag{Index: first + int64(start), Key: graph.TagFrame, Value: float64(length + slip)})
				resume = first + int64(start+length-slip-b.format.Length()/2)
				first += int64(start)
			}
		}
		gaps = slices.DeleteFunc(gaps, func(at int64) bool { return at <= first })
		if len(gaps) > 0 {
			resume = min(resume, gaps[0])
		}
		passed := min(resume-b.Out.Index(), int64(len(held)))
		b.Out.Write(held[:passed])
		held = held[:copy(held, held[passed:])]
	}
}
