package modem

import (
	"math"
	"sync"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/obfuscate"
)

type eavesdropper struct {
	In  graph.In[complex64] `doc:"equalised cells of whole frames"`
	Out graph.Out[float32]  `doc:"the guessed order, one per frame"`
	disguise
	Payload  string  `default:"random" choices:"random,zeros" doc:"what it expects the payload to be"`
	SNRDB    float64 `name:"snr_db" default:"30" min:"-100" max:"120" unit:"dB" doc:"the Es/N0 that it expects"`
	Features string  `default:"both" choices:"both,histogram,parity" doc:"what it looks at"`
	Truth    *int    `min:"2" max:"64" doc:"the real order, used only to score the guesses"`

	Correct graph.Rate  `doc:"share of the frames guessed right, if truth is given"`
	Chance  graph.Mean  `doc:"that share for blind guesses, on average over the orders"`
	Frames  graph.Count `doc:"frames seen"`

	classifier func() *obfuscate.Classifier
}

func init() {
	graph.Register("eavesdropper", `Guesses the payload order of each obfuscated frame, knowing everything but the key.
It measures the histogram of the points and, for each order that fits the cover, how often the trellis's parity check fails. It picks the
order whose mean is nearest, among 100 frames of 1000 symbols that it simulates for each under keys of its own.`, &eavesdropper{})
}

func (b *eavesdropper) Check(*graph.Setup) error {
	if b.Scheme == "cbm" {
		return graph.BadParam("scheme", "cbm has only one payload order, so there is nothing to guess")
	}
	design := b.design(2)
	if _, fault := obfuscate.New(design); fault != nil {
		return graph.BadParam(fault.Field, "%v", fault)
	}
	training := obfuscate.Training{
		Noise: math.Pow(10, -b.SNRDB/10), Zeros: b.Payload == "zeros", UseHistogram: b.Features != "parity", UseParity: b.Features != "histogram",
	}
	b.classifier = sync.OnceValue(func() *obfuscate.Classifier { return obfuscate.NewClassifier(design, training) })
	b.Out.Detach()
	return nil
}

func (b *eavesdropper) Run(*graph.Env) error {
	cells := b.In.All()
	if len(cells) == 0 {
		return nil
	}
	classifier := b.classifier()
	guess := classifier.Guess(cells)
	b.Frames.Add(1)
	b.Chance.Add(1/float64(len(classifier.Orders)), 1)
	switch {
	case b.Truth == nil:
	case guess == *b.Truth:
		b.Correct.Add(1, 1)
	default:
		b.Correct.Add(0, 1)
	}
	b.Out.Write([]float32{float32(guess)})
	return nil
}
