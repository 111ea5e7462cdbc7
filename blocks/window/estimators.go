package window

import (
	"slices"

	"github.com/flowrun/flowrun/blocks/internal/burst"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/packetfit"
	"github.com/flowrun/flowrun/internal/window"
)

// mostReach keeps the least-squares problem, of 4·reach unknowns, within a second.
const mostReach = 256

// estimator is what all window estimators share, so that they swap.
type estimator struct {
	In      graph.In[complex64]      `doc:"the frame as it was sent, but without a window"`
	Residue graph.In[complex64]      `doc:"the received frame less the estimate that link and prior give"`
	Link    graph.In[packetfit.Link] `doc:"from a packet_fit"`
	Prior   graph.In[window.Window]  `is:"optional" doc:"the window to improve on; by default the rectangle"`
	Known   graph.In[window.Window]  `is:"optional" doc:"the window to expect where the frame says little; by default the rectangle"`
	Out     graph.Out[window.Window]
	symbols
	Reach int `min:"0" max:"256" unit:"samples" doc:"how far the window may reach to each side of a boundary; by default the prefix"`

	residue, back []complex64
}

func (b *estimator) Check(setup *graph.Setup) error {
	if b.Reach == 0 {
		b.Reach = min(b.Prefix, b.Size, mostReach)
	}
	if b.Reach == 0 || b.Reach > b.Size {
		return graph.BadParam("reach", "must be from 1 to the size, %d", b.Size)
	}
	if err := b.check(); err != nil {
		return err
	}
	b.Out.Detach()
	return burst.NeedFrames(setup)
}

func (b *estimator) estimate(method func(*window.Evidence) window.Window) error {
	link, fitted := burst.One(&b.Link)
	sent, residue := b.In.All(), b.Residue.All()
	if !fitted || min(len(sent), len(residue)) < link.To {
		graph.Copy(&b.Prior, &b.Out, 1)
		return nil
	}
	prior, _ := burst.One(&b.Prior)
	b.residue = append(b.residue[:0], residue...)
	b.back = slices.Grow(b.back[:0], len(residue))[:len(residue)]
	link.Back(b.back, b.residue)
	b.Out.Write([]window.Window{method(&window.Evidence{
		Grid: b.grid(b.In.Tags(), len(sent)), Sent: sent, Taps: link.Taps, FirstLag: link.FirstLag,
		Residue: b.back, From: link.From, To: link.To, Current: prior.Resized(b.Reach),
	})})
	return nil
}

type none struct{ estimator }

type lms struct {
	estimator
	Step   float64 `default:"0.01" min:"0" max:"1" doc:"μ of eq. 14, for a signal scaled to unit power"`
	Epochs int     `default:"20" min:"1" max:"1000" doc:"runs over the frame"`
}

type leastSquares struct {
	estimator
	Stiffness float64 `default:"10" min:"0" max:"1e12" doc:"pull towards the known window, in units of the residue's variance"`

	solver window.Solver
}

func init() {
	graph.Register("window_none", "Stands in for a window estimator, and leaves the window as it is.", &none{})
	graph.Register("window_lms", `Estimates an OFDM transmit window by the LMS rule of Chew et al.
This is their eq. 14, with the prediction rebuilt from the current window at every sample.`, &lms{})
	graph.Register("window_ls", `Estimates an OFDM transmit window by least squares.
It solves for both edges at once, and assumes neither that they are symmetric nor that they are centred on the boundary.`, &leastSquares{})
}

func (b *none) Run(*graph.Env) error {
	graph.Copy(&b.Prior, &b.Out, 1)
	return nil
}

func (b *lms) Run(*graph.Env) error {
	return b.estimate(func(e *window.Evidence) window.Window { return window.LMS(e, b.Step, b.Epochs) })
}

func (b *leastSquares) Run(*graph.Env) error {
	known, _ := burst.One(&b.Known)
	return b.estimate(func(e *window.Evidence) window.Window { return b.solver.Estimate(e, known, b.Stiffness) })
}
