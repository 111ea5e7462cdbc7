package modem

import (
	"math"
	"sync"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/obfuscate"
)

type eavesdropper struct {
	In  graph.In[complex64] `doc:"equalised cells of whole frames"`
	Out graph.Out[float32]  `doc:"the guessed orders"`
	disguise
	Payload  string  `default:"random" choices:"random,zeros" doc:"what it expects the payload to be"`
	SNRDB    float64 `name:"snr_db" default:"30" min:"-100" max:"120" unit:"dB" doc:"the Es/N0 that it expects"`
	Symbols  int     `default:"1000" min:"10" max:"100000" doc:"how many one guess covers; what is left of a longer frame is ignored"`
	Features string  `default:"both" choices:"both,histogram,parity" doc:"what it looks at"`
	Truth    *int    `min:"2" max:"64" doc:"the real order, used only to score the guesses"`

	Correct graph.Rate  `doc:"share of right guesses, if truth is given"`
	Chance  graph.Mean  `doc:"that share for blind guesses, on average over the orders"`
	Guesses graph.Count `doc:"guesses made"`

	classifier func() *obfuscate.Classifier
}

func init() {
	graph.Register("eavesdropper", `Guesses the payload order of obfuscated frames, knowing everything but the key.
It measures the histogram of the points and, for each order that fits the cover, how often the trellis's parity check fails. It picks the
order whose mean is nearest, among 100 frames that it simulates for each under keys of its own.`, &eavesdropper{})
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
		Symbols: b.Symbols, Noise: math.Pow(10, -b.SNRDB/10), Zeros: b.Payload == "zeros",
		UseHistogram: b.Features != "parity", UseParity: b.Features != "histogram",
	}
	b.classifier = sync.OnceValue(func() *obfuscate.Classifier { return obfuscate.NewClassifier(design, training) })
	b.Out.Detach()
	return nil
}

func (b *eavesdropper) Run(*graph.Env) error {
	for cells := b.In.Exactly(b.Symbols); cells != nil; cells = b.In.Exactly(b.Symbols) {
		if len(cells) == b.Symbols || b.Out.Index() == 0 {
			b.guess(cells)
		}
	}
	return nil
}

func (b *eavesdropper) guess(cells []complex64) {
	classifier := b.classifier()
	guess := classifier.Guess(cells)
	b.Guesses.Add(1)
	b.Chance.Add(1/float64(len(classifier.Orders)), 1)
	switch {
	case b.Truth == nil:
	case guess == *b.Truth:
		b.Correct.Add(1, 1)
	default:
		b.Correct.Add(0, 1)
	}
	b.Out.Write([]float32{float32(guess)})
}
