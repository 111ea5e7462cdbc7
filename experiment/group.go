package experiment

import (
	"math"
	"slices"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/stats"
)

// A group is points that advance together: one point of a sweep, or all alternatives of a comparison.
// It counts a trial once every member has run it and all before it are counted.
type group struct {
	plan    *plan
	members []*point
	// previous and next are the neighbours on a curve, if there is a floor.
	previous, next *group

	counted int
	early   map[slot]measurement // finished, but not yet counted
	failure *failure             // of the lowest trial that failed
	stopped Reason
	pairs   [][]stats.Pair // by member after the first, then by its metric, then CPU time

	cursor slot // the next to hand out
}

type slot struct{ trial, member int }

type failure struct {
	slot
	cause string
}

func newGroup(p *plan, members []*point) *group {
	g := &group{plan: p, members: members}
	for i, pt := range members {
		pt.group, pt.member = g, i
	}
	return g
}

// wants reports whether a trial could still count, and has not been seen.
func (g *group) wants(s slot) bool {
	_, seen := g.early[s]
	return g.stopped == "" && !seen && s.trial >= g.counted && s.trial < g.plan.Trials &&
		(g.failure == nil || s.trial < g.failure.trial)
}

func (g *group) take(s slot, m measurement) {
	if g.early == nil {
		g.early = map[slot]measurement{}
	}
	g.early[s] = m
	g.advance()
}

func (g *group) fail(s slot, cause string) {
	g.failure = &failure{s, cause}
	g.advance()
}

func (g *group) advance() {
	row := make([]measurement, len(g.members))
	for g.stopped == "" {
		if g.failure != nil && g.failure.trial == g.counted {
			g.stopped = Failed
			break
		}
		for i := range row {
			var ok bool
			if row[i], ok = g.early[slot{g.counted, i}]; !ok {
				return
			}
		}
		for i, pt := range g.members {
			pt.add(row[i])
			delete(g.early, slot{g.counted, i})
		}
		g.pair(row)
		g.counted++
		g.stopped = g.reason()
	}
	g.early = nil
}

func (g *group) pair(row []measurement) {
	base := g.members[0]
	for i, pt := range g.members[1:] {
		if i == len(g.pairs) {
			g.pairs = append(g.pairs, make([]stats.Pair, len(pt.metrics)+1))
		}
		for j, m := range pt.metrics {
			if k := slices.Index(base.metrics, m); k >= 0 {
				a, b := row[0].Sums[k], row[i+1].Sums[j]
				if m.Kind == graph.KindCount {
					g.pairs[i][j].Add(a[0], 1, b[0], 1)
				} else {
					g.pairs[i][j].Add(a[0], a[1], b[0], b[1])
				}
			}
		}
		g.pairs[i][len(pt.metrics)].Add(row[0].CPU, 1, row[i+1].CPU, 1)
	}
}

// reason says which rule stops the group now, if any does.
func (g *group) reason() Reason {
	switch p := g.plan; {
	case g.counted >= p.MinTrials && g.meets(p.Until, enough):
		return Counted
	case g.counted >= p.MinTrials && g.meets(p.Width, narrow):
		return Narrow
	case g.counted >= p.Trials:
		return AllTrials
	case p.Time > 0 && g.seconds() >= p.Time.Seconds():
		return OutOfTime
	}
	return ""
}

// meets reports whether one of the limits holds for every member that has its metric.
func (g *group) meets(limits []Limit, holds func(*stats.Tally, graph.MetricKind, float64) bool) bool {
	return slices.ContainsFunc(limits, func(l Limit) (met bool) {
		for _, pt := range g.members {
			if t, kind := pt.tally(l.Metric); t != nil {
				if met = holds(t, kind, l.Value); !met {
					return false
				}
			}
		}
		return met
	})
}

func enough(t *stats.Tally, _ graph.MetricKind, count float64) bool { return t.Sum >= count }

func narrow(t *stats.Tally, kind graph.MetricKind, width float64) bool {
	e := estimateOf(t, kind)
	if kind != graph.KindDecibels {
		width *= math.Abs(e.Value)
	}
	return e.High-e.Low <= width
}

func below(t *stats.Tally, kind graph.MetricKind, floor float64) bool {
	return valueOf(t, kind) < floor
}

// endsCurve reports whether the points after this one are skipped.
func (g *group) endsCurve() bool {
	return g.stopped != "" && g.stopped != Failed && g.meets(g.plan.Floor, below)
}

func (g *group) seconds() (sum float64) {
	for _, pt := range g.members {
		sum += pt.seconds
	}
	return sum
}

// expected foresees the trials that the group will have in the end, from its pace so far.
func (g *group) expected() float64 {
	n, p := float64(g.counted), g.plan
	most := float64(p.Trials)
	for _, l := range p.Until {
		if t, _ := g.members[0].tally(l.Metric); t != nil && t.Sum > 0 {
			most = min(most, n*l.Value/t.Sum)
		}
	}
	for _, l := range p.Width {
		if t, kind := g.members[0].tally(l.Metric); t != nil {
			e := estimateOf(t, kind)
			excess := (e.High - e.Low) / l.Value
			if kind != graph.KindDecibels {
				excess /= e.Value
			}
			if need := n * excess * excess; need < most {
				most = need
			}
		}
	}
	if p.Time > 0 && g.seconds() > 0 {
		most = min(most, n*p.Time.Seconds()/g.seconds())
	}
	return max(most, n+1)
}
