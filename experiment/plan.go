package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/secret"
)

// A plan is a sweep that has been checked at every point, with what has been counted so far.
type plan struct {
	Sweep
	recipe  recipe
	points  []*point // the first axis changes fastest
	groups  []*group
	labels  []Axis            // Vary as it may be shown
	shown   []file.Assignment // the recipe's changes as they may be shown
	results []string          // the metrics that the graph chooses to show
	keys    map[string]bool   // the values of secret parameters
	inputs  map[string]string // checksums, by the name of an input
	private map[string]bool   // the inputs that hold keys
}

// A recipe is all that it takes to build the graph of any point.
type recipe struct {
	Changes []file.Assignment
	Vary    []Axis
}

// places returns the position of a point along each axis.
func (r recipe) places(point int) []int {
	places := make([]int, len(r.Vary))
	for i, axis := range r.Vary {
		places[i], point = point%len(axis.Values), point/len(axis.Values)
	}
	return places
}

func (r recipe) changes(point int) file.Changes {
	set := slices.Clone(r.Changes)
	for i, place := range r.places(point) {
		set = append(set, file.Assignment{Name: r.Vary[i].Name, Value: r.Vary[i].Values[place]})
	}
	return file.Changes{Set: set}
}

func refusal(format string, args ...any) error {
	return graph.Mistakes{{Message: fmt.Sprintf(format, args...)}}
}

func newPlan(ctx context.Context, sweep Sweep, options *Options) (*plan, error) {
	p := &plan{Sweep: sweep, keys: map[string]bool{}, inputs: map[string]string{}, private: map[string]bool{}}
	p.recipe = recipe{Changes: assignments(sweep.Changes), Vary: sweep.Vary}
	size, err := p.gridSize()
	if err != nil {
		return nil, err
	}
	p.setDefaults()
	uses, dropped := newResources(p, options), map[string]bool{}
	for index := range size {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		changes := p.recipe.changes(index)
		changes.Notice = func(text string) {
			if !dropped[text] {
				dropped[text] = true
				options.Notice(text)
			}
		}
		g, err := p.Document.Build(changes)
		if err != nil {
			return nil, p.blameAxes(err)
		}
		if err := uses.admit(g); err != nil {
			return nil, err
		}
		p.add(g)
	}
	p.conceal()
	p.arrange()
	return p, p.checkRules()
}

func (p *plan) gridSize() (int, error) {
	if len(p.Vary) > maxAxes {
		return 0, refusal("a sweep varies at most %d names", maxAxes)
	}
	size, names := 1, map[string]bool{}
	for _, change := range p.recipe.Changes {
		if names[strings.ToLower(change.Name)] = true; change.Value == secret.Hidden {
			return 0, refusal("%s holds a key, which was not saved; give it with --set", change.Name)
		}
	}
	for _, axis := range p.Vary {
		if names[strings.ToLower(axis.Name)] {
			return 0, refusal("%s is varied, and also set or varied again; keep one", axis.Name)
		}
		names[strings.ToLower(axis.Name)] = true
		seen := map[string]int{}
		for i, value := range axis.Values {
			if value == secret.Hidden {
				return 0, refusal("%s holds keys, which were not saved; give them with --vary", axis.Name)
			} else if seen[value] > 0 {
				return 0, refusal("values %d and %d of %s are the same", seen[value], i+1, axis.Name)
			}
			seen[value] = i + 1
		}
		switch size *= len(axis.Values); {
		case size == 0:
			return 0, refusal("%s has no values", axis.Name)
		case size > maxPoints:
			return 0, refusal("the grid has more than %d points; vary fewer names or take larger steps", maxPoints)
		}
	}
	if p.Paired && (size < 2 || size > maxAlternatives) {
		return 0, refusal("a comparison takes 2 to %d alternatives, not %d", maxAlternatives, size)
	}
	return size, nil
}

func (p *plan) setDefaults() {
	switch {
	case p.Trials != 0:
	case p.Time > 0:
		p.Trials = maxTrials
	case len(p.Until)+len(p.Width) > 0:
		p.Trials = max(defaultMostTrials, p.MinTrials)
	default:
		p.Trials = max(defaultTrials, p.MinTrials)
	}
	p.MinTrials = cmp.Or(p.MinTrials, defaultMinTrials)
}

// blameAxes rewords mistakes that the reader lays at --set, since a point is built from assignments.
func (p *plan) blameAxes(err error) error {
	var mistakes graph.Mistakes
	if !errors.As(err, &mistakes) {
		return err
	}
	for i, m := range mistakes {
		for _, axis := range p.Vary {
			if m.At.File == "--set "+axis.Name {
				mistakes[i].At.File = "vary " + axis.Name
			}
		}
	}
	return mistakes
}

func (p *plan) add(g *graph.Graph) {
	pt := &point{index: len(p.points), metrics: metricsOf(g)}
	if pt.index > 0 && slices.Equal(pt.metrics, p.points[pt.index-1].metrics) {
		pt.metrics = p.points[pt.index-1].metrics // share the memory
	}
	p.points = append(p.points, pt)
	for _, name := range g.Results {
		if full := name.Block + "." + name.Name; !slices.Contains(p.results, full) {
			p.results = append(p.results, full)
		}
	}
	for _, key := range g.Secrets {
		p.keys[key] = true
	}
}

// values are those of a point along each axis, as they may be shown.
func (p *plan) values(point int) []string {
	values := make([]string, len(p.labels))
	for i, place := range p.recipe.places(point) {
		values[i] = p.labels[i].Values[place]
	}
	return values
}

func (p *plan) describe(point int) string {
	words := p.values(point)
	for i := range words {
		words[i] = p.labels[i].Name + "=" + words[i]
	}
	return cmp.Or(strings.Join(words, " "), "the only point")
}

func (p *plan) curveLength() int {
	if len(p.Vary) == 0 {
		return 1
	}
	return len(p.Vary[0].Values)
}

// arrange puts the points in groups, and chains those of a curve if a floor may cut it short.
func (p *plan) arrange() {
	if p.Paired {
		p.groups = []*group{newGroup(p, p.points)}
		return
	}
	for i := range p.points {
		g := newGroup(p, p.points[i:i+1])
		if len(p.Floor) > 0 && i%p.curveLength() > 0 {
			g.previous, p.groups[i-1].next = p.groups[i-1], g
		}
		p.groups = append(p.groups, g)
	}
}
