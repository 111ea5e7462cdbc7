// Package window holds the blocks that apply, estimate, pool and store the transmit window of an OFDM signal.
package window

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/window"
)

// symbols is the parameters that say where an OFDM signal's boundaries lie.
type symbols struct {
	Size     int   `default:"64" min:"2" max:"32768" doc:"FFT length"`
	Prefix   int   `default:"16" min:"0" max:"32768" unit:"samples" doc:"cyclic prefix"`
	Preamble []int `min:"1" max:"1048576" unit:"samples" doc:"lengths of the fields before the first symbol, each of which repeats after size samples: [160, 160] for 802.11"`
}

func (s *symbols) check() error {
	if i := slices.IndexFunc(s.Preamble, func(length int) bool { return length < s.Size }); i >= 0 {
		return graph.BadParam("preamble", "a field of %d samples is shorter than the size, %d", s.Preamble[i], s.Size)
	}
	return nil
}

func (s *symbols) grid(tags []graph.Tag, n int) window.Grid {
	from, to := burst.Span(tags, n)
	return window.NewGrid(s.Size, s.Prefix, s.Preamble, from, to)
}

// raisedCosine is the window with that transition, and no more reach than it needs.
func raisedCosine(transition float64) window.Window {
	return window.RaisedCosine(int(math.Ceil(transition/2)), transition)
}

type shape struct {
	In     graph.In[complex64]     `doc:"symbols without a window"`
	Window graph.In[window.Window] `is:"optional" doc:"a window for each frame, in place of the raised cosine"`
	Out    graph.Out[complex64]
	symbols
	Transition float64 `default:"0" min:"0" max:"65536" unit:"samples" example:"6" doc:"length of the raised cosine across each boundary; 802.11 suggests 2, which is 100 ns"`

	fixed window.Window
}

func init() {
	graph.Register("ofdm_window", `Applies a transmit window to OFDM symbols.
It continues the symbols cyclically across each boundary and blends them. On a stream, symbols follow each other from the first sample on.
In a frame they lie where its frame tag says, or fill it. The output is as long as the input.`, &shape{})
}

func (b *shape) Check(setup *graph.Setup) error {
	switch {
	case b.Transition > float64(2*b.Size):
		return graph.BadParam("transition", "must be at most twice the size, %d", 2*b.Size)
	case !setup.Framed() && (len(b.Preamble) > 0 || b.Window.Connected()):
		return burst.NeedFrames(setup)
	}
	b.fixed = raisedCosine(b.Transition)
	return b.check()
}

func (b *shape) Run(env *graph.Env) error {
	if _, span := env.Frame(); span == 0 {
		b.stream()
		return nil
	}
	w, given := burst.One(&b.Window)
	if !given {
		w = b.fixed
	}
	if w.Reach() > b.Size {
		w = w.Resized(b.Size)
	}
	x := b.In.All()
	dst := b.Out.Buffer(len(x))
	copy(dst, x)
	w.Apply(dst, x, b.grid(b.In.Tags(), len(x)))
	b.Out.Send(len(x))
	return nil
}

// stream holds back one symbol, whose end depends on the next.
func (b *shape) stream() {
	length := b.Size + b.Prefix
	batch := max(graph.ChunkSize/length, 1) * length
	x, shaped := make([]complex64, length+batch), make([]complex64, length+batch)
	for held := 0; ; {
		n := copy(x[length:], b.In.Exactly(batch))
		clear(x[length+n:])
		copy(shaped[length:], x[length:])
		b.fixed.Apply(shaped, x, window.NewGrid(b.Size, b.Prefix, nil, length, length+min(n, batch-1)))
		if n < batch {
			b.Out.Write(shaped[length-held : length+n])
			return
		}
		b.Out.Write(shaped[length-held : batch])
		held = copy(shaped, shaped[batch:])
		copy(x, x[batch:])
	}
}
