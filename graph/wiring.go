package graph

import (
	"cmp"
	"strings"

	"github.com/flowrun/flowrun/internal/spell"
)

// region is a set of nodes that are wired to each other: the top level, or one loop's body.
type region struct {
	nodes  []*Node
	inputs []*terminal
	loop   *Node
	loops  map[*Node]*region
}

// scope holds the names that the connections of one Spec may use.
type scope struct {
	prefix  string
	group   *Group
	region  *region
	members map[string]*member
	names   []string
}

// member is what a name in a scope stands for: a block, a subgraph or a named port.
type member struct {
	name            string
	inputs, outputs []*terminal
	metricNames     []string
	metrics         []MetricName
	off, unknown    bool
}

// terminal is one end of a connection: a node's port, or a subgraph's, which only passes it on.
type terminal struct {
	name, owner string
	port        *Port
	from        *terminal
	at          Place
	lostFrom    string
	unsure      bool
}

func newScope(prefix string, group *Group, r *region) *scope {
	return &scope{prefix: prefix, group: group, region: r, members: map[string]*member{}}
}

func (m *member) addMetric(name string, from MetricName) {
	m.metricNames, m.metrics = append(m.metricNames, name), append(m.metrics, from)
}

func (b *builder) enter(s *scope, name string, m *member, at Place) bool {
	switch {
	case name == "" || name != strings.TrimSpace(name) || strings.Contains(name, "->"):
		b.mistakes.Add(at, "%q cannot be a name: it must not be empty, hold \"->\", or start or end with a space", name)
	case s.members[name] != nil:
		b.mistakes.Add(at, "the name %q is used twice; blocks, ports and feedback values share one set of names", name)
	default:
		s.members[name], s.names = m, append(s.names, name)
		return true
	}
	return false
}

func (r *region) add(n *Node, m *member) {
	r.nodes = append(r.nodes, n)
	for _, port := range n.Inputs {
		m.inputs = append(m.inputs, r.terminalOf(port))
	}
	for _, port := range n.Outputs {
		m.outputs = append(m.outputs, &terminal{name: port.Name, owner: n.Name, port: port})
	}
	for _, metric := range n.Type.Metrics {
		m.addMetric(metric.Name, MetricName{n.Name, metric.Name})
	}
}

func (r *region) terminalOf(input *Port) *terminal {
	t := &terminal{name: input.Name, owner: input.Node.Name, port: input}
	r.inputs = append(r.inputs, t)
	return t
}

// split parts BLOCK.PORT. A name with a dot in it is taken whole if such a block exists.
func (s *scope) split(text string) (block, port string) {
	dot := strings.LastIndex(text, ".")
	if s.members[text] != nil || dot < 0 {
		return text, ""
	}
	return text[:dot], text[dot+1:]
}

func (b *builder) connect(c Connection, s *scope) {
	ends := strings.Split(c.Chain, "->")
	if len(ends) < 2 {
		b.mistakes.Add(c.At, "%q is no connection: write \"from -> to\"", c.Chain)
		s.region.muddle()
		return
	}
	var from *terminal
	var fromBlock *member
	for i, end := range ends {
		name, port := s.split(strings.TrimSpace(end))
		m := s.members[name]
		if m == nil {
			if !b.mistakes.Full() {
				b.mistakes.Add(c.At, "no block %q%s", name, spell.Hint(name, s.names))
			}
			s.region.muddle()
			m = &member{unknown: true}
		}
		inPort, outPort := port, port
		if i > 0 && i < len(ends)-1 { // in mid-chain the port is the input, or else the output
			if spell.Find(port, terminalNames(m.outputs)) >= 0 && spell.Find(port, terminalNames(m.inputs)) < 0 {
				inPort = ""
			} else {
				outPort = ""
			}
		}
		if i > 0 {
			b.join(fromBlock, from, b.pick(m, inPort, m.inputs, "input", c.At), c.At)
		}
		if i < len(ends)-1 {
			from, fromBlock = b.pick(m, outPort, m.outputs, "output", c.At), m
		}
	}
}

func terminalNames(list []*terminal) []string {
	return names(list, func(t *terminal) string { return t.name })
}

// pick finds a block's port, or reports why not and returns nil.
func (b *builder) pick(m *member, name string, among []*terminal, side string, at Place) *terminal {
	known := terminalNames(among)
	i := spell.Find(name, known)
	switch {
	case m.off || m.unknown:
		return nil
	case len(among) == 0:
		b.mistakes.Add(at, "%s has no %s", m.name, side)
	case name == "":
		return among[0]
	case i >= 0:
		return among[i]
	default:
		b.mistakes.Add(at, "%s has no %s %q%s", m.name, side, name, spell.Hint(name, known))
	}
	for _, t := range among {
		t.excuse()
	}
	return nil
}

// excuse spares a port the complaint that it is not connected.
func (t *terminal) excuse() {
	if t.unsure = true; t.port != nil {
		t.port.Node.wanted = true
	}
}

func (r *region) muddle() {
	for _, t := range r.inputs {
		t.excuse()
	}
	for _, n := range r.nodes {
		n.wanted = true
	}
}

func (b *builder) join(fromBlock *member, from, to *terminal, at Place) {
	if from != nil && from.port != nil {
		from.port.Node.wanted = true
	}
	switch {
	case to == nil:
	case fromBlock.off:
		to.lostFrom = fromBlock.name
	case from == nil:
		to.unsure = true
	case to.from != nil:
		b.mistakes.Add(at, "%s.%s already has a connection, from %s; an input takes one, and a bare name means the block's first port",
			to.owner, to.name, to.from.owner)
		to.unsure = true
	default:
		to.from, to.at = from, at
	}
}

// link joins each input to the output that feeds it, through any subgraph ports between them.
func (r *region) link() {
	for _, t := range r.inputs {
		in := t.port
		in.at = t.at
		seen := map[*terminal]bool{}
		for ; t != nil && !seen[t]; t = t.from {
			seen[t] = true
			in.unsure, in.lostFrom = in.unsure || t.unsure, cmp.Or(t.lostFrom, in.lostFrom)
			if t.port == nil {
				in.Through = append(in.Through, Gate{t.owner, t.name})
			} else if t.port != in {
				in.From, t.port.To = t.port, append(t.port.To, in)
				break
			}
		}
	}
}
