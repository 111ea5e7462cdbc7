package channel

import (
	"fmt"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/fading"
)

type fadingChannel struct {
	In       graph.In[complex64]
	Out      graph.Out[complex64]
	Response graph.Out[complex64] `doc:"the true impulse response in the middle of each period"`
	multipath
	RoundDelays  bool `doc:"round each delay to whole samples"`
	Period       int  `min:"0" max:"67108864" unit:"samples" doc:"between responses and, without Doppler, between Rayleigh draws; 0: one for the whole stream or frame"`
	ResponseSize int  `default:"256" min:"1" max:"1048576" unit:"taps" doc:"length of each response"`

	rate float64
}

func init() {
	graph.Register("fading_channel", `Passes a signal through fixed or Rayleigh multipath.
The output is as long as the input and adds no delay of its own. Delays between samples are true up to 0.43 of the
sample rate, and reach 20 samples ahead. A response holds those early taps at its end, so that its unscaled DFT is the
frequency response. Each frame fades independently of the others. The path powers add up to 1; fixed paths that
are less than a sample apart add in amplitude, and so give more.`, &fadingChannel{})
}

func (b *fadingChannel) Check(setup *graph.Setup) error {
	const maxDelay, maxDoppler = 16384, 0.01
	if err := b.chooseModel(); err != nil {
		return err
	}
	b.rate = setup.NeedRate()
	if delay := slices.Max(b.model.DelaysNs) * 1e-9 * b.rate; delay > maxDelay {
		return fmt.Errorf("the longest path is %.0f samples late at this rate; the most is %d", delay, maxDelay)
	}
	if b.DopplerHz > maxDoppler*b.rate {
		return graph.BadParam("doppler_hz", "may be 1 %% of the sample rate at most, which is %g Hz", maxDoppler*b.rate)
	}
	b.Response.Detach()
	return nil
}

func (b *fadingChannel) Run(env *graph.Env) error {
	line := b.model.NewLine(b.rate, b.RoundDelays)
	window := make([]complex64, line.Lag) // the input from Lag samples before the next output
	for index := int64(0); ; {
		// Pieces are fixed by sample index, so the result does not depend on how the input arrives.
		n, intoPeriod := graph.ChunkSize, index
		if b.Period > 0 {
			intoPeriod %= int64(b.Period)
			n = min(n, b.Period-int(intoPeriod))
		}
		window = append(window, b.In.Exactly(line.Lag+n+line.Lead-len(window))...)
		held := len(window)
		if n = min(n, held-line.Lag); n == 0 {
			return nil
		}
		if intoPeriod == 0 {
			b.startPeriod(env, line, index)
		}
		window = append(window, make([]complex64, max(line.Lag+n+line.Lead-held, 0))...)
		line.Apply(b.Out.Buffer(n), window, index)
		b.Out.Send(n)
		window, index = window[:copy(window, window[n:held])], index+int64(n)
	}
}

func (b *fadingChannel) startPeriod(env *graph.Env, line *fading.Line, index int64) {
	if index == 0 || !b.model.Moves() {
		line.Draw(env.Rand())
	}
	if b.Response.Connected() {
		line.Response(b.Response.Buffer(b.ResponseSize), float64(index+int64(b.Period/2)))
		b.Response.Send(b.ResponseSize)
	}
}
