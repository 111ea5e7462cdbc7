package scheduler

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/flowrun/flowrun/internal/units"
)

// monitor finds deadlocks as they form, without timers. A waiting actor waits
// for the one at the other end of its edge, so a deadlock is a ring of waits.
// If the ring has a writer in it, a larger edge breaks it (Parks's rule).
//
// An actor may still be registered although its channel operation has gone through.
// That cannot fake a ring: the earliest such operation was made possible by one that
// its peer has already counted, so the counters show that this actor is free.
type monitor struct {
	mu  sync.Mutex
	run *Running
}

type wait struct {
	edge    *edge
	segment *segment
	writing bool
	passing bool // it ends by itself: a loop is at work, and asks for a frame for its next core
}

func (w *wait) stuck() bool {
	held := w.segment.sent.Load() - w.segment.taken.Load()
	if w.writing {
		return held >= int64(cap(w.segment.parcels)) && !w.edge.left.Load() && len(w.edge.grow) == 0
	}
	return held <= 0 && !w.segment.closed.Load()
}

func (w *wait) peer() *actor {
	if w.writing {
		return w.edge.reader
	}
	return w.edge.writer
}

func (a *actor) beginWait(w wait) {
	a.clock.stop()
	if w.edge == nil || !w.edge.watched {
		return
	}
	m := &a.running.monitor
	m.mu.Lock()
	defer m.mu.Unlock()
	a.waiting = w
	if m.inRing(a) {
		m.breakRing(a)
	}
}

func (a *actor) endWait(e *edge) {
	if e != nil && e.watched {
		a.running.monitor.mu.Lock()
		a.waiting = wait{}
		a.running.monitor.mu.Unlock()
	}
	a.clock.start()
}

func (m *monitor) inRing(first *actor) bool {
	a := first
	for range m.run.actors { // the waits may lead into a ring that has already failed the run
		if a.waiting.edge == nil || a.isCut.Load() || !a.waiting.stuck() {
			return false
		}
		if a = a.waiting.peer(); a == first {
			return true
		}
	}
	return false
}

func (m *monitor) breakRing(first *actor) {
	var ring []wait
	var smallest *actor
	for a := first; a != first || ring == nil; a = a.waiting.peer() {
		ring = append(ring, a.waiting)
		if a.waiting.writing && (smallest == nil || a.waiting.edge.bytes.Load() < smallest.waiting.edge.bytes.Load()) {
			smallest = a
		}
	}
	if smallest == nil {
		m.run.fail(fmt.Errorf("deadlock, each block waits for the next: %s; the cycle needs a longer delay", describeRing(ring)))
		return
	}
	room := m.run.options.MemoryLimit
	passing := slices.ContainsFunc(ring, func(w wait) bool { return w.passing })
	if passing {
		room /= 2 // speed alone is no reason to come near the limit
	}
	for _, e := range m.run.edges {
		if e.watched && !e.left.Load() {
			room -= e.bytes.Load()
		}
	}
	full := smallest.waiting
	capacity := int64(cap(full.segment.parcels))
	larger := min(capacity*5/4, room/max(full.edge.bytes.Load()/(capacity+1), 1))
	if larger < 1 && passing {
		return
	}
	if larger < 1 {
		m.run.fail(fmt.Errorf("the paths that rejoin here are further apart than the memory limit of %s allows: %s",
			units.Format(float64(m.run.options.MemoryLimit), "B"), describeRing(ring)))
		return
	}
	smallest.waiting = wait{}
	full.edge.grow <- int(max(larger, frameCapacity))
}

func describeRing(ring []wait) string {
	var parts []string
	for _, w := range ring[:min(len(ring), 12)] {
		parts = append(parts, fmt.Sprintf("%v is %s", w.edge, map[bool]string{true: "full", false: "empty"}[w.writing]))
	}
	return strings.Join(parts, ", ")
}

// watchRejoins marks the edges that are not bridges of the undirected graph.
// Only they can be in a ring, so plain chains and trees never touch the monitor.
func watchRejoins(actors []*actor) {
	depth := map[*actor]int{}
	// visit returns the least depth that a's subtree reaches without the edge that it was entered by.
	var visit func(a *actor, via *edge, level int) int
	visit = func(a *actor, via *edge, level int) int {
		depth[a] = level
		least := level
		follow := func(e *edge, other *actor) {
			if e == via {
				return
			}
			reach, seen := depth[other]
			if !seen {
				reach = visit(other, e, level+1)
			}
			e.watched = e.watched || reach <= level
			least = min(least, reach)
		}
		for _, e := range a.inputs {
			if e != nil {
				follow(e, e.writer)
			}
		}
		for _, out := range a.outputs {
			for _, e := range out.edges {
				follow(e, e.reader)
			}
		}
		return least
	}
	for _, a := range actors {
		if _, seen := depth[a]; !seen {
			visit(a, nil, 0)
		}
	}
}
