package graph

import (
	"slices"

	"github.com/flowrun/flowrun/internal/spell"
	"github.com/flowrun/flowrun/internal/wire"
)

// loopSettings declares the loop's parameters and metrics. The scheduler runs the loop itself.
type loopSettings struct {
	Iterations int      `default:"8" min:"0" max:"10000" doc:"most passes after pass 0"`
	MinGain    *float64 `min:"0" doc:"stop when a pass lowers keep_lowest by no more than this"`

	Passes   Mean  `name:"iterations" doc:"passes after pass 0, per frame"`
	Frames   Count `doc:"frames that went through"`
	CutShort Count `doc:"frames that got fewer passes, to keep up with a live source"`
}

func (*loopSettings) Run(*Env) error { return nil }

var (
	loopType = describe("loop", "Runs its inner blocks on each frame, pass after pass.", &loopSettings{})
	// loopEnd is the type of a loop's Entry and Exit, which are not blocks.
	loopEnd = &Type{Name: "port"}
)

// LoopType describes the parameters and metrics of a loop, which is not in the registry.
func LoopType() *Type { return loopType }

func (n *Node) isLoopEnd() bool { return n.Type == loopEnd }

func (b *builder) expandLoop(block *BlockSpec, m *member, outer *scope) {
	end := func() *Node { return &Node{Name: m.name, Type: loopEnd, spec: block, PerFrame: true} }
	loop := &Loop{Entry: end(), Exit: end(), Feedback: slices.Clone(block.Loop.Feedback)}
	n := &Node{Name: m.name, Type: loopType, Group: outer.group, Loop: loop, PerFrame: true, spec: block, scope: outer}
	b.decode(n, loopType.variants[0])
	body := &region{nodes: []*Node{loop.Entry, loop.Exit}, loop: n}
	inner := newScope(m.name+"/", nil, body)
	addPort := func(to *[]*Port, owner *Node, name string) *Port {
		*to = append(*to, &Port{Name: name, Node: owner, Framed: true})
		return (*to)[len(*to)-1]
	}
	readEnd := func(name string) []*terminal {
		return []*terminal{{name: name, owner: m.name, port: addPort(&loop.Entry.Outputs, loop.Entry, name)}}
	}
	writeEnd := func(name string) []*terminal {
		return []*terminal{body.terminalOf(addPort(&loop.Exit.Inputs, loop.Exit, name))}
	}
	for _, name := range block.Body.Inputs {
		addPort(&n.Inputs, n, name)
		b.enter(inner, name, &member{name: name, outputs: readEnd(name)}, block.At)
	}
	for _, name := range block.Body.Outputs {
		addPort(&n.Outputs, n, name)
		b.enter(inner, name, &member{name: name, inputs: writeEnd(name)}, block.At)
	}
	if len(n.Inputs) == 0 {
		b.blame(n, "a loop needs at least one name in \"inputs\"")
	}
	for _, f := range loop.Feedback {
		b.enter(inner, f.Name, &member{name: f.Name, inputs: writeEnd(f.Name), outputs: readEnd(f.Name)}, f.At)
		if f.Start != "" && !slices.Contains(block.Body.Inputs, f.Start) {
			b.mistakes.Add(f.At, "%s: the loop has no input %q%s", f.Name, f.Start, spell.Hint(f.Start, block.Body.Inputs))
		}
	}
	b.expand(block.Body, inner)
	body.link()
	loop.Until, loop.Keep = b.condition(block.Loop.Until, inner), b.condition(block.Loop.KeepLowest, inner)
	if outer.region.loops == nil {
		outer.region.loops = map[*Node]*region{}
	}
	outer.region.loops[n] = body
	outer.region.add(n, m)
	b.export(block.Body.Exports, m, inner)
}

func (b *builder) condition(e *Expression, s *scope) *Condition {
	if e == nil {
		return nil
	}
	c := &Condition{Expression: e}
	for _, name := range e.Metrics {
		metric, _ := b.findMetric(Reference{name, e.At}, s) // that of a block which is off stays unmeasured
		c.Names = append(c.Names, metric)
	}
	return c
}

func (b *builder) resolveLoop(n *Node, body *region) {
	loop, given := n.Loop, n.block.Addr().Interface().(*loopSettings)
	loop.Iterations, loop.MinGain = given.Iterations, given.MinGain
	n.Settings, _ = settings(loopType.Params, n.block, n.spec.Params)
	if loop.MinGain != nil && loop.Keep == nil && !n.broken {
		b.mistakes.Add(n.paramPlace("min_gain"), "%s: min_gain needs a \"keep_lowest\" to measure the gain by", n.Name)
	}
	for i, in := range n.Inputs {
		if from := in.source(); from != nil {
			in.follow(from)
			loop.Entry.Outputs[i].follow(from)
		}
	}
	for i, f := range loop.Feedback {
		value := loop.Entry.Outputs[len(n.Inputs)+i]
		if start := slices.IndexFunc(n.Inputs, func(in *Port) bool { return in.Name == f.Start }); start >= 0 {
			value.follow(n.Inputs[start])
		} else {
			value.setKind(value.expectedKind())
		}
	}
	loop.Entry.broken = n.doubtful
	order := b.resolve(body)
	n.doubtful = n.doubtful || loop.Exit.doubtful
	for i, in := range loop.Exit.Inputs {
		from := in.source()
		if from == nil {
			continue
		}
		in.follow(from)
		if i < len(n.Outputs) {
			n.Outputs[i].follow(from)
			continue
		}
		value := loop.Entry.Outputs[len(n.Inputs)+i-len(n.Outputs)]
		if value.kind != nil && value.kind != from.kind {
			b.mistakes.Add(in.at, "feedback %q holds %s items, but %v gives %s", in.Name, value.Item, from, from.Item)
		}
		if value.kind == nil {
			value.setKind(from.kind)
			for _, reader := range value.To {
				if !reader.Node.isLoopEnd() {
					b.checkEdges(reader.Node)
				}
			}
		}
	}
	loop.divide(slices.DeleteFunc(order, (*Node).isLoopEnd), len(n.Outputs))
	n.dropUnreadOutputs()
	n.Holds = slices.ContainsFunc(loop.Nodes(), func(inner *Node) bool { return inner.Holds })
}

// dropUnreadOutputs spares the inner blocks the work for outputs that nothing outside reads.
func (n *Node) dropUnreadOutputs() {
	exit := n.Loop.Exit
	for i := len(n.Outputs) - 1; i >= 0; i-- {
		if in := exit.Inputs[i]; len(n.Outputs[i].To) == 0 && in.From != nil {
			in.From.To = slices.DeleteFunc(in.From.To, func(p *Port) bool { return p == in })
			n.Outputs, exit.Inputs = slices.Delete(n.Outputs, i, i+1), slices.Delete(exit.Inputs, i, i+1)
		}
	}
}

// dropUnreadInputs removes a loop's inputs that nothing in it reads, such as those of a plot
// that is off, so that they need no connection. The first stays, since it brings the frames.
func (n *Node) dropUnreadInputs() {
	entry := n.Loop.Entry
	for i := len(n.Inputs) - 1; i > 0; i-- {
		in := n.Inputs[i]
		if len(entry.Outputs[i].To) > 0 || slices.ContainsFunc(n.Loop.Feedback, func(f Feedback) bool { return f.Start == in.Name }) {
			continue
		}
		if in.From != nil {
			in.From.To = slices.DeleteFunc(in.From.To, func(p *Port) bool { return p == in })
		}
		n.Inputs, entry.Outputs = slices.Delete(n.Inputs, i, i+1), slices.Delete(entry.Outputs, i, i+1)
	}
}

func (p *Port) follow(other *Port) {
	p.setKind(other.kind)
	p.Rate = other.Rate
}

// expectedKind guesses the items of a feedback value that starts from zeros: those of a reader that takes only one type.
func (p *Port) expectedKind() wire.Kind {
	for _, in := range p.To {
		if n := in.Node; n.Loop == nil && !n.isLoopEnd() && len(n.Type.variants) == 1 {
			if kind := n.variant.inputs[slices.Index(n.Inputs, in)].kind; kind != wire.KindOf[Any]() {
				return kind
			}
		}
	}
	return nil
}

// divide sorts the body into the nodes that judge a pass and those that only update the feedback.
func (l *Loop) divide(order []*Node, outputs int) {
	ancestors := func(roots []*Node) map[*Node]bool {
		found := map[*Node]bool{}
		for len(roots) > 0 {
			n := roots[len(roots)-1]
			if roots = roots[:len(roots)-1]; !found[n] {
				found[n], roots = true, append(roots, n.producers()...)
			}
		}
		return found
	}
	writers := func(inputs []*Port) []*Node { return (&Node{Inputs: inputs}).producers() }
	feedsBack := ancestors(writers(l.Exit.Inputs[outputs:]))
	roots := writers(l.Exit.Inputs[:outputs])
	for _, n := range order {
		if !feedsBack[n] || l.Until.mentions(n) || l.Keep.mentions(n) {
			roots = append(roots, n)
		}
	}
	judges := ancestors(roots)
	for _, n := range order {
		if judges[n] {
			l.Judge = append(l.Judge, n)
		} else {
			l.Update = append(l.Update, n)
		}
	}
}

func (c *Condition) mentions(n *Node) (found bool) {
	if c != nil {
		walk([]*Node{n}, func(inner *Node) {
			found = found || slices.ContainsFunc(c.Names, func(m MetricName) bool { return m.Block == inner.Name })
		})
	}
	return found
}
