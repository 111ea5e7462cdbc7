package experiment

import (
	"slices"
	"strings"

	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/graph/file"
	"github.com/flowrun/flowrun/internal/spell"
)

// checkRules refuses rules that name no metric or could never be met, and spells their names as the graph does.
func (p *plan) checkRules() error {
	var mistakes graph.Mistakes
	var names []string
	kinds := map[string]graph.MetricKind{}
	for _, pt := range p.points {
		for _, m := range pt.metrics {
			if kinds[m.Name] == "" {
				names, kinds[m.Name] = append(names, m.Name), m.Kind
			}
		}
	}
	if names == nil {
		return refusal("%s measures nothing; connect a meter, such as power_meter or bit_error_meter", p.Document.Name())
	}
	find := func(rule, noun string, name *string, among []string) bool {
		i := spell.Find(*name, among)
		if i < 0 {
			mistakes.Add(graph.Place{File: rule}, "no %s %q%s", noun, *name, spell.Hint(*name, among))
			return false
		}
		*name = among[i]
		return true
	}
	for rule, limits := range map[string]*[]Limit{"until": &p.Until, "width": &p.Width, "floor": &p.Floor, "target": &p.Target} {
		*limits = slices.Clone(*limits)
		for i := range *limits {
			if l := &(*limits)[i]; find(rule, "metric", &l.Metric, names) {
				if fault := faultOf(rule, *l, kinds[l.Metric]); fault != "" {
					mistakes.Add(graph.Place{File: rule}, "%s %s", l.Metric, fault)
				}
			}
		}
	}
	p.Plot = slices.Clone(p.Plot)
	for i := range p.Plot {
		plot := &p.Plot[i]
		plot.Metrics = slices.Clone(plot.Metrics)
		for j := range plot.Metrics {
			find("plot", "metric", &plot.Metrics[j], names)
		}
		if len(plot.Metrics) == 0 || plot.Highest != "" && plot.Lowest != "" {
			mistakes.Add(graph.Place{File: "plot"}, `a plot needs "metrics", and at most one of "highest" and "lowest"`)
		}
		for _, axis := range []*string{&plot.Highest, &plot.Lowest} {
			if slices.ContainsFunc(p.recipe.Changes, func(a file.Assignment) bool { return strings.EqualFold(a.Name, *axis) }) {
				*axis = "" // it has been fixed, so there is nothing to choose from
			} else if *axis != "" {
				find("plot", "varied name", axis, axisNames(p.Vary))
			}
		}
	}
	if p.Trials < 1 || p.Trials > maxTrials {
		mistakes.Add(graph.Place{}, "trials must be from 1 to %d", maxTrials)
	}
	if len(p.Target) > 0 && (len(p.Vary) == 0 || numbers(p.labels[0].Values) == nil) {
		mistakes.Add(graph.Place{File: "target"}, "needs numbers along the first varied name")
	}
	if mistakes != nil {
		return mistakes
	}
	return nil
}

func faultOf(rule string, l Limit, kind graph.MetricKind) string {
	counted := kind == graph.KindCount || kind == graph.KindRate
	switch {
	case rule == "until" && !counted:
		return "is no count; give a count or a rate, or stop on the width of its interval"
	case rule == "until" && l.Value < 1:
		return "needs a count of at least 1; to end a curve below a rate, give a floor"
	case rule == "width" && (kind == graph.KindCount || kind == graph.KindPeak):
		return "has no interval"
	case l.Value <= 0 && (rule == "width" || kind == graph.KindRate):
		return "needs a value above 0"
	}
	return ""
}

func axisNames(axes []Axis) []string {
	names := make([]string, len(axes))
	for i, axis := range axes {
		names[i] = axis.Name
	}
	return names
}
