package draw

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/spell"
)

type shape int

const (
	blockShape    shape = iota
	subgraphShape       // holds other boxes, unless folded
	loopShape           // likewise
	portShape           // of a loop, or of the one subgraph that is drawn
	feedbackShape
)

// box is a block, a subgraph, a loop, or a named value at a loop's rim.
type box struct {
	id              int
	shape           shape
	name, kind      string // the name is in full
	notes           []string
	inputs, outputs []string // the ports in use
	parent          *box
	children        []*box
	folded          bool
}

func (b *box) isCluster() bool {
	return !b.folded && (b.shape == subgraphShape || b.shape == loopShape)
}

// shortName leaves out what the enclosing cluster says already.
func (b *box) shortName() string {
	if b.parent == nil || b.parent.parent == nil {
		return b.name
	}
	return strings.TrimPrefix(b.name, b.parent.name+"/")
}

func (b *box) within(outer *box) bool {
	for ; b != nil; b = b.parent {
		if b.parent == outer {
			return true
		}
	}
	return false
}

// end is where a wire meets a box.
type end struct {
	box  *box
	port string
}

// wire is a drawn edge.
type wire struct {
	from, to end
	input    *graph.Port // nil for the wire that gives a feedback value its start
}

// scene is what a diagram shows.
type scene struct {
	Options
	root    *box
	wires   []wire
	boxes   int
	length  int // of all wires together, in ranks
	secrets []string

	nested  map[string]*box // subgraphs and loops, by name
	names   []string        // of those
	boxOf   map[*graph.Port]*box
	rim     map[end]*box // the ports of the root, where that is a subgraph
	created int
}

func newScene(g *graph.Graph, options Options) (*scene, error) {
	s := &scene{Options: options, secrets: g.Secrets, root: &box{shape: subgraphShape},
		nested: map[string]*box{}, boxOf: map[*graph.Port]*box{}, rim: map[end]*box{}}
	s.place(g.Nodes, s.root)
	for _, name := range options.Fold {
		b, err := s.find(name)
		if err != nil {
			return nil, err
		}
		b.folded = true
	}
	if options.Only != "" {
		b, err := s.find(options.Only)
		if err != nil {
			return nil, err
		}
		s.root, b.folded = b, false
	}
	drawn := map[[2]end]bool{}
	g.Walk(func(n *graph.Node) {
		for _, w := range s.wiresInto(n) {
			if key := [2]end{w.from, w.to}; !drawn[key] {
				drawn[key], s.wires = true, append(s.wires, w)
			}
		}
	})
	s.finish()
	return s, nil
}

func (s *scene) find(name string) (*box, error) {
	i := spell.Find(name, s.names)
	if i < 0 {
		return nil, fmt.Errorf("the graph has no subgraph or loop %q%s", name, spell.Hint(name, s.names))
	}
	return s.nested[s.names[i]], nil
}

func (s *scene) add(parent *box, b *box) *box {
	s.created++
	b.id, b.parent, parent.children = s.created, parent, append(parent.children, b)
	if b.isCluster() {
		s.nested[b.name], s.names = b, append(s.names, b.name)
	}
	return b
}

func (s *scene) group(group *graph.Group, region *box) *box {
	switch {
	case group == nil:
		return region
	case s.nested[group.Name] != nil:
		return s.nested[group.Name]
	}
	return s.add(s.group(group.Parent, region), &box{shape: subgraphShape, name: group.Name, kind: group.Type})
}

func (s *scene) place(nodes []*graph.Node, region *box) {
	for _, n := range nodes {
		b := &box{name: n.Name, kind: n.Type.Name}
		if n.Loop != nil {
			b.shape, b.notes = loopShape, stopRule(n.Loop)
			s.placeLoop(n, s.add(s.group(n.Group, region), b))
			continue
		}
		if s.add(s.group(n.Group, region), b); !s.Brief {
			b.notes = mainSettings(n, s.secrets)
		}
		for _, in := range n.Inputs {
			if s.boxOf[in] = b; in.From != nil {
				b.inputs = append(b.inputs, in.Name)
			}
		}
		for _, out := range n.Outputs {
			if s.boxOf[out] = b; len(out.To) > 0 {
				b.outputs = append(b.outputs, out.Name)
			}
		}
	}
}

// placeLoop gives each port and feedback value one box, which is its end both outside and inside the loop.
func (s *scene) placeLoop(n *graph.Node, cluster *box) {
	value := func(shape shape, outside, inside *graph.Port) *box {
		b := s.add(cluster, &box{shape: shape, name: inside.Name})
		s.boxOf[outside], s.boxOf[inside] = b, b
		return b
	}
	entry, exit := n.Loop.Entry.Outputs, n.Loop.Exit.Inputs
	for i, in := range n.Inputs {
		value(portShape, in, entry[i])
	}
	for i, f := range n.Loop.Feedback {
		if b := value(feedbackShape, exit[len(n.Outputs)+i], entry[len(n.Inputs)+i]); f.Start == "" {
			b.notes = []string{startingZeros(f.Zeros)}
		}
	}
	s.place(n.Loop.Nodes(), cluster)
	for i, out := range n.Outputs {
		value(portShape, out, exit[i])
	}
}

func (s *scene) wiresInto(n *graph.Node) (wires []wire) {
	inputs := n.Inputs
	if n.Loop != nil {
		inputs = slices.Concat(inputs, n.Loop.Exit.Inputs)
		entry := n.Loop.Entry.Outputs
		for i, f := range n.Loop.Feedback {
			start := slices.IndexFunc(entry, func(p *graph.Port) bool { return p.Name == f.Start })
			if value := s.boxOf[entry[len(n.Inputs)+i]]; start >= 0 && s.visible(value) == value {
				wires = append(wires, wire{from: end{box: s.boxOf[entry[start]]}, to: end{box: value}})
			}
		}
	}
	for _, in := range inputs {
		if in.From == nil {
			continue
		}
		from, to := s.visible(s.boxOf[in.From]), s.visible(s.boxOf[in])
		if from == to && (from == nil || from.folded && !passes(in, from)) || (from == nil || to == nil) && s.root.shape == loopShape {
			continue
		}
		wires = append(wires, wire{from: s.endAt(from, in.From, in), to: s.endAt(to, in, in), input: in})
	}
	return wires
}

// visible is the box itself, or the folded one that hides it, or nil if it lies outside the picture.
func (s *scene) visible(b *box) *box {
	if !b.within(s.root) {
		return nil
	}
	for outer := b.parent; outer != s.root; outer = outer.parent {
		if outer.folded {
			b = outer
		}
	}
	return b
}

// passes reports whether the edge into in crosses the rim of a subgraph.
func passes(in *graph.Port, subgraph *box) bool {
	return slices.ContainsFunc(in.Through, func(g graph.Gate) bool { return g.Subgraph == subgraph.name })
}

// endAt is the end, at the visible box b, of the edge into in. port is the edge's own port at that end.
func (s *scene) endAt(b *box, port, in *graph.Port) end {
	gate := func(subgraph *box, leaving bool) string {
		name := port.Name // a folded loop has ports of its own
		for _, g := range in.Through {
			if g.Subgraph == subgraph.name {
				if name = g.Name; !leaving {
					break
				}
			}
		}
		return name
	}
	isSource := port != in
	switch {
	case b == nil:
		key := end{s.root, gate(s.root, !isSource)}
		if s.rim[key] == nil {
			s.rim[key] = s.add(s.root, &box{shape: portShape, name: key.port})
		}
		return end{box: s.rim[key]}
	case b.folded:
		name, ports := gate(b, isSource), &b.inputs
		if isSource {
			ports = &b.outputs
		}
		if !slices.Contains(*ports, name) {
			*ports = append(*ports, name)
		}
		return end{b, name}
	}
	return end{b, port.Name}
}

// finish measures the picture, and settles its direction by the length of the longest chain.
func (s *scene) finish() {
	const longestToTheRight = 7
	var count func(b *box)
	count = func(b *box) {
		if !b.isCluster() {
			s.boxes++
			return
		}
		for _, child := range b.children {
			count(child)
		}
	}
	count(s.root)

	into := map[*box][]*box{}
	for _, w := range s.wires {
		if !w.feedsBack() {
			into[w.to.box] = append(into[w.to.box], w.from.box)
		}
	}
	ranks := map[*box]int{}
	var rank func(b *box) int
	rank = func(b *box) int {
		if _, seen := ranks[b]; !seen {
			ranks[b] = 0 // ends a cycle
			for _, from := range into[b] {
				ranks[b] = max(ranks[b], rank(from)+1)
			}
		}
		return ranks[b]
	}
	direction := Right
	for _, w := range s.wires {
		to, from := rank(w.to.box), rank(w.from.box)
		if s.length += max(to-from, from-to); to >= longestToTheRight {
			direction = Down
		}
	}
	s.Direction = cmp.Or(s.Direction, direction)
}

func (w wire) feedsBack() bool { return w.input != nil && w.to.box.shape == feedbackShape }
