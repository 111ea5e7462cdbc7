package scheduler

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/wire"
)

// backlogLimit is the fill of a live source's queue above which loops stop early.
const backlogLimit = 0.5

// loop runs a loop node's body on one frame at a time.
type loop struct {
	actor         *actor
	node          *graph.Node
	spec          *graph.Loop
	judge, update []step
	entering      []*wire.Parcel               // the frame's inputs, then the current feedback values
	dealt         map[*graph.Port]*wire.Parcel // waiting at an input in the body; its last reader may work in place
	measured      sheet
}

type step struct {
	node *graph.Node
	processor
}

func newLoop(a *actor, n *graph.Node) *loop {
	steps := func(nodes []*graph.Node) (list []step) {
		for _, inner := range nodes {
			list = append(list, step{inner, newProcessor(a, inner)})
		}
		return list
	}
	return &loop{
		actor: a, node: n, spec: n.Loop, judge: steps(n.Loop.Judge), update: steps(n.Loop.Update),
		dealt: map[*graph.Port]*wire.Parcel{},
	}
}

func (l *loop) open() error {
	for _, s := range slices.Concat(l.judge, l.update) {
		if err := s.open(); err != nil {
			return err
		}
	}
	return nil
}

func (l *loop) close() (err error) {
	for _, s := range slices.Concat(l.judge, l.update) {
		err = cmp.Or(err, s.close())
	}
	return err
}

func (l *loop) harvest(into sheet) {
	for n, list := range l.measured {
		into[n] = list
	}
	l.measured = nil
}

func (l *loop) process(in frameSet, _ int, _ bool) (kept []*wire.Parcel, err error) {
	defer l.forget()
	l.begin(in)
	kept = make([]*wire.Parcel, len(l.node.Outputs))
	var passes []sheet
	best, lowest, cutShort := 0, math.NaN(), false
	for pass := 0; ; pass++ {
		measured, err := l.runPass(in, pass)
		if err != nil {
			return kept, err
		}
		passes = append(passes, measured)
		cost, costErr := l.evaluate(l.spec.Keep, measured)
		reached, untilErr := l.evaluate(l.spec.Until, measured)
		if err := cmp.Or(costErr, untilErr); err != nil {
			return kept, err
		}
		gain, outputs := lowest-cost, l.collect(l.spec.Exit.Inputs[:len(kept)])
		if pass == 0 || l.spec.Keep == nil || gain > 0 || math.IsNaN(lowest) && !math.IsNaN(cost) {
			best, lowest = pass, cost
			releaseAll(kept)
			copy(kept, outputs)
		} else {
			releaseAll(outputs)
		}
		stalled := pass > 0 && l.spec.MinGain != nil && (gain <= *l.spec.MinGain || math.IsNaN(cost))
		if reached != 0 && !math.IsNaN(reached) || stalled || pass == l.spec.Iterations || l.actor.isCut.Load() {
			break
		}
		if cutShort = l.actor.running.backlog() > backlogLimit; cutShort {
			l.actor.running.notices.post(l.node.Name, "cannot keep up with the live source, so some frames get fewer passes")
			break
		}
	}
	l.measured = summarize(l.node, passes, best, cutShort)
	return l.placed(kept, in), nil
}

// begin sets the inputs, and the feedback values of pass 0.
func (l *loop) begin(in frameSet) {
	entry := l.spec.Entry.Outputs
	for i, frame := range in.frames {
		if frame == nil {
			frame = entry[i].Kind().New(0)
		}
		l.entering = append(l.entering, frame)
	}
	for i, f := range l.spec.Feedback {
		if start := slices.IndexFunc(entry, func(p *graph.Port) bool { return p.Name == f.Start }); start >= 0 {
			l.entering = append(l.entering, l.entering[start].Retain())
		} else {
			l.entering = append(l.entering, entry[len(in.frames)+i].Kind().Zeros(f.Zeros))
		}
	}
}

func (l *loop) runPass(in frameSet, pass int) (sheet, error) {
	measured, inputs := sheet{}, len(l.node.Inputs)
	if pass > 0 {
		if err := l.runSteps(l.update, in, pass, pass > 1, measured); err != nil {
			return nil, err
		}
		l.entering = append(l.entering, l.collect(l.spec.Exit.Inputs[len(l.node.Outputs):])...)
	}
	for i, frame := range l.entering {
		if i < inputs {
			frame.Retain() // for the next pass
		}
		l.deal(l.spec.Entry.Outputs[i], frame, pass)
	}
	l.entering = l.entering[:inputs]
	return measured, l.runSteps(l.judge, in, pass, pass > 0, measured)
}

func (l *loop) runSteps(steps []step, place frameSet, pass int, warm bool, measured sheet) error {
	for _, s := range steps {
		place.frames = l.collect(s.node.Inputs)
		out, err := s.process(place, pass, warm)
		if err != nil {
			releaseAll(out)
			return err
		}
		for i, port := range s.node.Outputs {
			l.deal(port, out[i], pass)
		}
		s.harvest(measured)
	}
	return nil
}

// deal hands a frame over to the readers of an output. Those that only update the feedback take it in the next pass.
func (l *loop) deal(from *graph.Port, frame *wire.Parcel, pass int) {
	l.actor.running.observe(from, frame, pass)
	for _, to := range from.To {
		l.dealt[to] = frame.Retain()
	}
	frame.Release()
}

func (l *loop) collect(inputs []*graph.Port) []*wire.Parcel {
	frames := make([]*wire.Parcel, len(inputs))
	for i, port := range inputs {
		frames[i], l.dealt[port] = l.dealt[port], nil
	}
	return frames
}

func (l *loop) forget() {
	for _, frame := range l.dealt {
		frame.Release()
	}
	clear(l.dealt)
	releaseAll(l.entering)
	l.entering = l.entering[:0]
}

// placed gives the set's place to outputs that passed straight through from an input or from zeros.
func (l *loop) placed(frames []*wire.Parcel, in frameSet) []*wire.Parcel {
	for i, frame := range frames {
		if frame.Start != in.start || frame.Span != in.span {
			frames[i] = frame.Kind().Join([]*wire.Parcel{frame})
			frames[i].Start, frames[i].Span = in.start, in.span
		}
	}
	return frames
}

// evaluate returns NaN for a condition that the loop does not have.
func (l *loop) evaluate(c *graph.Condition, measured sheet) (value float64, err error) {
	if c == nil {
		return math.NaN(), nil
	}
	values := make([]float64, len(c.Names))
	for i, name := range c.Names {
		values[i] = measured.value(name)
	}
	err = guarded(l.node.Name, func() error {
		if value, err = c.Eval(values); err != nil {
			return fmt.Errorf("%s: %w", c.Text, err)
		}
		return nil
	})
	return value, err
}

// summarize gives each inner metric its value in the kept pass and in every pass, and adds the loop's own.
func summarize(n *graph.Node, passes []sheet, kept int, cutShort bool) sheet {
	summary := sheet{}
	for inner := range passes[len(passes)-1] {
		list := readings(inner, nil)
		for i := range list {
			for pass, measured := range passes {
				var sums graph.Sums
				if found := measured[inner]; found != nil {
					sums = graph.Sums{Sum: found[i].Sum, Weight: found[i].Weight}
				}
				if list[i].Passes = append(list[i].Passes, sums); pass == kept {
					list[i].Sum, list[i].Weight = sums.Sum, sums.Weight
				}
			}
		}
		summary[inner] = list
	}
	own := readings(n, nil)
	iterations, frames, shortened := &own[0], &own[1], &own[2]
	iterations.Sum, iterations.Weight, frames.Sum = float64(len(passes)-1), 1, 1
	if cutShort {
		shortened.Sum = 1
	}
	summary[n] = own
	return summary
}

// backlog is the fill of the fullest queue behind a live source.
func (r *Running) backlog() (fullest float64) {
	for _, e := range r.edges {
		if e.writer.node.LiveQueue > 0 {
			fullest = max(fullest, e.fill())
		}
	}
	return fullest
}
