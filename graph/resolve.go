package graph

import (
	"math"
	"reflect"
	"slices"

	"github.com/flowrun/flowrun/internal/units"
	"github.com/flowrun/flowrun/internal/wire"
)

// resolve settles item types, framing and rates from the sources down, and returns the nodes in that order.
func (b *builder) resolve(r *region) []*Node {
	b.checkCycles(r)
	order := sorted(r.nodes)
	for _, n := range order {
		b.checkConnected(n)
		n.doubtful = n.broken || n.upstreamDoubtful()
		switch {
		case n.isLoopEnd():
		case n.Loop != nil:
			b.resolveLoop(n, r.loops[n])
		default:
			b.resolveBlock(n, r.loop != nil)
		}
		n.resolved = true
	}
	for _, n := range order {
		if !n.isLoopEnd() {
			b.checkEdges(n)
		}
	}
	return order
}

func (n *Node) upstreamDoubtful() bool {
	return slices.ContainsFunc(n.Inputs, func(in *Port) bool {
		return in.From == nil && (in.unsure || !in.optional) || in.From != nil && in.From.Node.doubtful
	})
}

// source is the output that feeds an input, once that has been resolved.
func (p *Port) source() *Port {
	if p.From == nil || !p.From.Node.resolved || p.From.kind == nil {
		return nil
	}
	return p.From
}

func (p *Port) setKind(kind wire.Kind) {
	if p.kind = kind; kind != nil {
		p.Item = itemName(kind.Type())
	}
}

func (b *builder) checkConnected(n *Node) {
	for _, in := range n.Inputs {
		switch {
		case in.From != nil || in.optional || in.unsure:
		case in.lostFrom != "":
			b.blame(n, "input %q lost its connection, because \"when\" switched off %s", in.Name, in.lostFrom)
		case n.isLoopEnd():
			b.blame(n, "nothing inside the loop is connected to %q", in.Name)
		default:
			b.blame(n, "input %q is not connected", in.Name)
		}
	}
}

func accepts(in wire.Kind, from *Port) bool {
	return from == nil || in == from.kind || in.Type() == reflect.TypeFor[Any]()
}

func (b *builder) resolveBlock(n *Node, inLoop bool) {
	for i, v := range n.Type.variants {
		fits := true
		for k, decl := range v.inputs {
			fits = fits && accepts(decl.kind, n.Inputs[k].source())
		}
		if fits {
			if i > 0 {
				b.decode(n, v)
			}
			break
		}
	}
	if inLoop && (n.variant.handlesFrames() || len(n.Inputs) == 0) {
		b.blame(n, "%s cannot run inside a loop, where each block turns one frame into one frame", n.Type.Name)
		n.broken, n.doubtful = true, true
	}
	n.PerFrame = inLoop || !n.variant.handlesFrames() && slices.ContainsFunc(n.Inputs, func(in *Port) bool {
		return in.source() != nil && in.From.Framed
	})
	rate := b.resolveInputs(n)
	for i, decl := range n.variant.outputs {
		out := decl.field(n.block).out
		out.port, out.writes = n.Outputs[i], decl.writes
		out.port.setKind(decl.kind)
		out.port.Framed = decl.framed || n.PerFrame
	}
	if !n.broken {
		b.check(n, rate)
		n.Light = wire.IsLight(n.block.Addr().Interface())
		if plotter := n.Plotter(); plotter != nil && plotter.FigurePath() != "" {
			b.files = append(b.files, fileUse{plotter.FigurePath(), n, true})
		}
		var secrets []string
		n.Settings, secrets = settings(n.variant.params, n.block, n.spec.Params)
		b.secrets = append(b.secrets, secrets...)
	}
	for _, decl := range n.variant.outputs {
		out := decl.field(n.block).out
		out.port.Rate, out.port.Length = out.rate, out.length
		if up, down := out.ratio(); out.rate == 0 && !out.detached {
			out.port.Rate = rate * up / down
		}
	}
}

// sharesRate reports whether input i must run at the rate of the block's first input.
func (n *Node) sharesRate(i int) bool {
	return i == 0 || !n.variant.inputs[i].anyRate && n.variant.inputs[i].kind == n.variant.inputs[0].kind
}

// resolveInputs returns the rate of the first input, which it may take from those that share it.
func (b *builder) resolveInputs(n *Node) (rate float64) {
	for i, decl := range n.variant.inputs {
		in := n.Inputs[i]
		decl.field(n.block).in.port = in
		in.setKind(decl.kind)
		in.Framed = decl.framed || n.PerFrame
		if in.source() != nil {
			in.Rate = in.From.Rate
		}
		if rate == 0 && n.sharesRate(i) {
			rate = in.Rate
		}
	}
	for i, in := range n.Inputs {
		if in.Rate == 0 && n.sharesRate(i) {
			in.Rate = rate
		}
	}
	return rate
}

// checkEdges compares both ends of each edge into a node, now that cycles have been resolved too.
func (b *builder) checkEdges(n *Node) {
	if n.PerFrame && n.Cycle > 0 && !n.broken {
		b.blame(n, "frames cannot go round a cycle; use a loop")
	}
	var first *Port
	for i, in := range n.Inputs {
		from := in.source()
		switch {
		case from == nil || in.kind == nil:
		case !accepts(in.kind, from):
			b.mistakes.Add(in.at, "%v gives %s items, but %v takes %s", from, from.Item, in, in.Item)
		case from.Node.doubtful:
		case in.Framed && !from.Framed:
			b.mistakes.Add(in.at, "%v takes frames here, but %v gives a stream; put a cut between them", in, from)
		case from.Framed && !in.Framed:
			b.mistakes.Add(in.at, "%v takes a stream, but %v gives frames; put an unframe or a splice between them", in, from)
		case n.Loop != nil || from.Rate == 0 || !n.sharesRate(i):
		case first == nil:
			first = from
		case math.Abs(from.Rate-first.Rate) > 1e-9*first.Rate:
			b.mistakes.Add(in.at, "%s joins unequal rates: %s S/s from %s and %s S/s from %s; resample one of them",
				n.Name, units.Plain(first.Rate), first.Node.Name, units.Plain(from.Rate), from.Node.Name)
		}
	}
}
