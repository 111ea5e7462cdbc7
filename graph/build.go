package graph

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/internal/spell"
)

// MaxBlocks is the most blocks that a graph may have, with all its subgraphs.
const MaxBlocks = 100_000

// Build checks a spec and returns the graph to run. It opens nothing for
// writing. Its error is a [Mistakes] that lists everything wrong at once.
func Build(spec Spec) (*Graph, error) { return (&builder{}).build(&spec) }

// Outline is Build for diagrams: it overlooks what blocks themselves object to,
// such as a missing recording. The result is not fit to run.
func Outline(spec Spec) (*Graph, error) { return (&builder{outlineOnly: true}).build(&spec) }

type builder struct {
	outlineOnly bool
	figures     bool
	mistakes    Mistakes
	files       []fileUse
	exports     []Export
	secrets     []string
	blocks      int
	cycles      int
	members     map[string]*member // by full name
}

func (b *builder) build(spec *Spec) (*Graph, error) {
	b.mistakes, b.members = slices.Clone(spec.Mistakes), map[string]*member{}
	b.figures = spec.Figures
	for _, path := range spec.Files {
		b.files = append(b.files, fileUse{path: path})
	}
	if len(spec.Inputs)+len(spec.Outputs) > 0 {
		b.mistakes.Add(spec.At, "this graph has ports, so it runs only as a block of another: name its file as that block's type")
		return nil, b.mistakes
	}
	top := &region{}
	names := b.expand(spec, newScope("", nil, top))
	top.link()
	b.prune(top)
	g := &Graph{Description: spec.Description, Nodes: b.resolve(top)}
	if len(spec.Blocks) == 0 && b.mistakes == nil {
		b.mistakes.Add(spec.At, "the graph has no blocks")
	}
	g.Results = b.results(spec.Results, names)
	g.Exports, g.Secrets = b.exports, b.secrets
	if !b.outlineOnly {
		b.checkFiles(g)
	}
	if b.mistakes != nil {
		return nil, b.mistakes
	}
	return g, nil
}

func (b *builder) blame(n *Node, format string, args ...any) {
	b.mistakes.Add(n.spec.At, "%s: %s", n.Name, fmt.Sprintf(format, args...))
}

// expand adds a spec's blocks to the scope's region, subgraphs flattened, and wires them.
func (b *builder) expand(spec *Spec, s *scope) *scope {
	for i := range spec.Blocks {
		block := &spec.Blocks[i]
		if b.blocks++; b.blocks > MaxBlocks {
			b.mistakes.Add(spec.At, "more than %d blocks", MaxBlocks)
			return s
		}
		m := &member{name: s.prefix + block.Name, off: block.Off}
		if !b.enter(s, block.Name, m, block.At) || block.Off {
			continue
		}
		if b.members[m.name] != nil {
			b.mistakes.Add(block.At, "two blocks have the full name %q", m.name)
		}
		b.members[m.name] = m
		switch {
		case block.Loop != nil:
			b.expandLoop(block, m, s)
		case block.Body != nil:
			b.expandSubgraph(block, m, s)
		default:
			b.expandBlock(block, m, s)
		}
	}
	for _, connection := range spec.Connections {
		b.connect(connection, s)
	}
	return s
}

func (b *builder) expandSubgraph(block *BlockSpec, m *member, outer *scope) {
	inner := newScope(m.name+"/", &Group{Name: m.name, Type: block.Type, Parent: outer.group}, outer.region)
	for _, name := range block.Body.Inputs {
		t := &terminal{name: name, owner: m.name}
		m.inputs = append(m.inputs, t)
		b.enter(inner, name, &member{name: name, outputs: []*terminal{t}}, block.Body.At)
	}
	for _, name := range block.Body.Outputs {
		t := &terminal{name: name, owner: m.name}
		m.outputs = append(m.outputs, t)
		b.enter(inner, name, &member{name: name, inputs: []*terminal{t}}, block.Body.At)
	}
	b.expand(block.Body, inner)
	for _, t := range m.outputs {
		if t.from == nil && !t.unsure && t.lostFrom == "" {
			b.mistakes.Add(block.Body.At, "nothing is connected to the output %q", t.name)
			t.unsure = true
		}
	}
	b.export(block.Body.Exports, m, inner)
}

func (b *builder) expandBlock(block *BlockSpec, m *member, s *scope) {
	t := Lookup(block.Type)
	if block.Impl != nil {
		t = describe(cmp.Or(block.Type, snakeCase(reflect.TypeOf(block.Impl).Elem().Name())), "", block.Impl)
	}
	if t == nil {
		m.unknown = true
		if !block.Broken {
			hint := spell.Hint(block.Type, names(Types(), func(t *Type) string { return t.Name }))
			b.mistakes.Add(cmp.Or(block.ParamAt["type"], block.At), "%s: unknown block type %q%s",
				m.name, block.Type, cmp.Or(hint, "; `flowrun blocks` lists them"))
		}
		return
	}
	n := &Node{Name: m.name, Type: t, Group: s.group, spec: block, scope: s}
	b.decode(n, t.variants[0])
	for _, decl := range n.variant.inputs {
		n.Inputs = append(n.Inputs, &Port{Name: decl.name, Node: n, optional: decl.optional})
	}
	for _, decl := range n.variant.outputs {
		n.Outputs = append(n.Outputs, &Port{Name: decl.name, Node: n})
	}
	_, opens := n.block.Addr().Interface().(Opener)
	_, closes := n.block.Addr().Interface().(io.Closer)
	n.Holds = opens || closes
	s.region.add(n, m)
}

// decode gives the node a block of the variant, with the spec's parameters in it.
func (b *builder) decode(n *Node, v *variant) {
	n.variant, n.block = v, shallowCopy(v.prototype)
	faults := decodeParams(v.params, n.block, n.spec.Params, n.spec.Impl == nil)
	for _, fault := range faults {
		if !fault.missing || !n.spec.Broken {
			b.mistakes.Add(n.paramPlace(fault.key), "%s: %s", n.Name, fault.message)
		}
	}
	n.broken = n.broken || faults != nil || n.spec.Broken
}

func (n *Node) paramPlace(name string) Place {
	keys := slices.Sorted(maps.Keys(n.spec.ParamAt))
	if i := spell.Find(name, keys); i >= 0 {
		return n.spec.ParamAt[keys[i]]
	}
	return n.spec.At
}

func (b *builder) export(exports []ExportSpec, m *member, inner *scope) {
	for _, e := range exports {
		if from, ok := b.findMetric(e.From, inner); ok {
			m.addMetric(e.Name, from)
			b.exports = append(b.exports, Export{As: MetricName{m.name, e.Name}, From: from})
		}
	}
}

// findMetric resolves BLOCK.METRIC to the node that measures it. It is silent about a block that is off or broken.
func (b *builder) findMetric(ref Reference, s *scope) (MetricName, bool) {
	m, name := b.findMeasurer(ref, s)
	if m == nil {
		return MetricName{}, false
	}
	i := spell.Find(name, m.metricNames)
	if i < 0 {
		b.mistakes.Add(ref.At, "%s has no metric %q%s", m.name, name, spell.Hint(name, m.metricNames))
		return MetricName{}, false
	}
	return m.metrics[i], true
}

func (b *builder) findMeasurer(ref Reference, s *scope) (m *member, metric string) {
	block, metric := s.split(ref.Name)
	if m = cmp.Or(s.members[block], b.members[s.prefix+ref.Name]); m != nil && m.name == s.prefix+ref.Name {
		metric = ""
	}
	if m = cmp.Or(m, b.members[s.prefix+block]); m == nil {
		outer, _, _ := strings.Cut(block, "/")
		if enclosing := s.members[outer]; enclosing == nil || !enclosing.off && !enclosing.unknown {
			b.mistakes.Add(ref.At, "no block %q%s", block, spell.Hint(block, s.names))
		}
		return nil, ""
	}
	if m.off || m.unknown {
		return nil, ""
	}
	return m, metric
}

func (b *builder) results(refs []Reference, s *scope) (list []MetricName) {
	for _, ref := range refs {
		m, metric := b.findMeasurer(ref, s)
		switch {
		case m == nil:
		case metric == "":
			for _, name := range m.metricNames {
				list = append(list, MetricName{m.name, name})
			}
		default:
			if _, ok := b.findMetric(ref, s); ok {
				list = append(list, MetricName{m.name, m.metricNames[spell.Find(metric, m.metricNames)]})
			}
		}
	}
	return list
}
