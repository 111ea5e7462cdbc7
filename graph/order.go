package graph

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

func (n *Node) consumers() (list []*Node) {
	for _, out := range n.Outputs {
		for _, in := range out.To {
			list = append(list, in.Node)
		}
	}
	return list
}

func (n *Node) producers() (list []*Node) {
	for _, in := range n.Inputs {
		if in.From != nil {
			list = append(list, in.From.Node)
		}
	}
	return list
}

func (n *Node) breaksCycles() bool {
	if !n.block.IsValid() {
		return false
	}
	breaker, ok := n.block.Addr().Interface().(CycleBreaker)
	return ok && (n.broken || breaker.BreaksCycles())
}

// cycles returns the sets of nodes that feed each other, not counting edges out of skipped nodes.
func cycles(nodes []*Node, skip func(*Node) bool) (sets [][]*Node) {
	g, ids := simple.NewDirectedGraph(), map[*Node]simple.Node{}
	for i, n := range nodes {
		ids[n] = simple.Node(i)
		g.AddNode(ids[n])
	}
	feedsItself := map[*Node]bool{}
	for _, n := range nodes {
		for _, next := range n.consumers() {
			switch id, inside := ids[next]; {
			case !inside || skip(n):
			case next == n:
				feedsItself[n] = true
			default:
				g.SetEdge(g.NewEdge(ids[n], id))
			}
		}
	}
	for _, component := range topo.TarjanSCC(g) {
		var set []*Node
		for _, id := range component {
			set = append(set, nodes[id.ID()])
		}
		if len(set) > 1 || feedsItself[set[0]] {
			slices.SortFunc(set, func(a, b *Node) int { return int(ids[a] - ids[b]) })
			sets = append(sets, set)
		}
	}
	slices.SortFunc(sets, func(a, b []*Node) int { return int(ids[a[0]] - ids[b[0]]) })
	return sets
}

func (b *builder) checkCycles(r *region) {
	for _, set := range cycles(r.nodes, func(*Node) bool { return false }) {
		b.cycles++
		for _, n := range set {
			n.Cycle = b.cycles
		}
	}
	remedy := "put a delay of at least one sample in it, or use a loop"
	if r.loop != nil {
		remedy = "inside a loop, close it through a feedback value"
	}
	for _, set := range cycles(r.nodes, func(n *Node) bool { return r.loop == nil && n.breaksCycles() }) {
		all := names(set[:min(len(set), 20)], func(n *Node) string { return n.Name })
		b.mistakes.Add(set[0].spec.At, "%s form a cycle in which each waits for the other; %s", strings.Join(all, ", "), remedy)
		for _, n := range set {
			n.broken = true
		}
	}
}

// sorted puts each node after its producers. It enters a cycle where the stream does.
func sorted(nodes []*Node) []*Node {
	waiting, placed := map[*Node]int{}, map[*Node]bool{}
	var order, reached []*Node
	place := func(n *Node) {
		if !placed[n] {
			placed[n], order = true, append(order, n)
		}
	}
	for _, n := range nodes {
		if waiting[n] = len(n.producers()); waiting[n] == 0 {
			place(n)
		}
	}
	for done, rest := 0, nodes; done < len(nodes); done++ {
		for done == len(order) {
			if len(reached) > 0 {
				place(reached[0])
				reached = reached[1:]
				continue
			}
			if rest[0].Cycle > 0 {
				place(rest[0])
			}
			rest = rest[1:]
		}
		for _, next := range order[done].consumers() {
			if waiting[next]--; waiting[next] == 0 {
				place(next)
			} else if next.Cycle > 0 {
				reached = append(reached, next)
			}
		}
	}
	return order
}

// prune drops the nodes whose work nothing uses, such as those that only fed a block that is off.
func (b *builder) prune(r *region) {
	for _, n := range r.nodes {
		if n.Loop != nil {
			b.prune(r.loops[n])
			n.dropUnreadInputs()
		}
	}
	dead := map[*Node]bool{}
	var visit func(n *Node)
	visit = func(n *Node) {
		useful := len(n.Outputs) == 0 || len(n.consumers()) > 0 || len(n.Type.Metrics) > 0 || n.Holds && len(n.Inputs) > 0 || n.isLoopEnd()
		if dead[n] || useful && !b.isUnseenPlot(n) {
			return
		}
		if !n.wanted && len(n.Outputs) > 0 {
			b.blame(n, "its output goes nowhere; connect it, or remove the block")
		}
		dead[n] = true
		for _, in := range n.Inputs {
			if from := in.From; from != nil {
				from.To = slices.DeleteFunc(from.To, func(p *Port) bool { return p == in })
				visit(from.Node)
			}
		}
	}
	for _, n := range r.nodes {
		visit(n)
	}
	r.nodes = slices.DeleteFunc(r.nodes, func(n *Node) bool { return dead[n] })
}
