package findings

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flowrun/flowrun/app/internal/summary"
	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/units"
)

// Tables summarise a result for reading. With all, they show every metric, not only the leading ones.
func Tables(r *experiment.Result, all bool) []summary.Table {
	names := r.Chosen
	if all {
		names = nil
	}
	if r.Paired || len(r.Points) == 1 {
		return []summary.Table{sideBySide(r, pick(metricsOf(r), names))}
	}
	if !all {
		const mostByDefault = 4
		names = nil
		for _, p := range plotsOf(r) {
			if len(r.Plot) > 0 || len(names) < mostByDefault {
				names = append(names, p.Metrics...)
			}
		}
	}
	tables := []summary.Table{byPoint(r, pick(metricsOf(r), names))}
	for rest := r.Crossings; len(rest) > 0; {
		n := len(r.Points) / len(r.Vary[0].Values)
		tables, rest = append(tables, gains(r, rest[:n])), rest[n:]
	}
	return tables
}

func unitOf(m experiment.Metric) string {
	switch {
	case m.Unit != "":
		return m.Unit
	case m.Kind == graph.KindDecibels:
		return "dB"
	case m.Kind == graph.KindPercent:
		return "%"
	}
	return ""
}

func titled(m experiment.Metric) string {
	if unit := unitOf(m); unit != "" && !strings.HasSuffix(m.Name, "_"+strings.ToLower(unit)) {
		return m.Name + " (" + unit + ")"
	}
	return m.Name
}

// interval words the interval about a value, or the bound on a rate without errors.
func interval(kind graph.MetricKind, e experiment.Estimate) string {
	switch {
	case math.IsNaN(e.Low) || math.IsNaN(e.High):
		return ""
	case kind == graph.KindRate && e.Value == 0:
		return "< " + summary.Number(kind, e.High)
	case kind == graph.KindRate:
		return summary.Number(kind, e.Low) + " … " + summary.Number(kind, e.High)
	}
	return margin(kind, e)
}

func margin(kind graph.MetricKind, e experiment.Estimate) string {
	half := (e.High - e.Low) / 2
	if math.IsNaN(half) {
		return ""
	}
	if half < 1e-9*math.Abs(e.Value) { // only rounding
		half = 0
	}
	switch {
	case kind == graph.KindDecibels || kind == graph.KindPercent || half >= 99:
		return "± " + summary.Number(kind, half)
	case half > 0 && half < 0.01 && kind == graph.KindRate:
		return "± " + strconv.FormatFloat(half, 'e', 1, 64)
	}
	return "± " + strconv.FormatFloat(half, 'g', 2, 64)
}

func byPoint(r *experiment.Result, metrics []experiment.Metric) summary.Table {
	var t summary.Table
	for _, axis := range r.Vary {
		t.Header = append(t.Header, axis.Name)
	}
	for _, m := range metrics {
		if t.Header = append(t.Header, titled(m)); hasInterval(m.Kind) {
			t.Header = append(t.Header, "95 %")
		}
	}
	t.Header = append(t.Header, "trials", "stopped")
	for _, p := range r.Points {
		row := slices.Clone(p.Values)
		for _, m := range metrics {
			total := p.Metric(m.Name).Total
			if row = append(row, summary.Number(m.Kind, total.Value)); hasInterval(m.Kind) {
				row = append(row, interval(m.Kind, total))
			}
		}
		t.Rows = append(t.Rows, append(row, strconv.Itoa(p.Trials), string(p.Stopped)))
	}
	return t
}

// sideBySide has a row for each metric and a column for each alternative, with its difference from the first.
func sideBySide(r *experiment.Result, metrics []experiment.Metric) summary.Table {
	t := summary.Table{Header: []string{""}, TextColumns: 1}
	for i, p := range r.Points {
		name := strings.Join(p.Values, ", ")
		if len(r.Vary) == 1 && !strings.HasSuffix(r.Vary[0].Name, ".type") || len(r.Points) == 1 {
			name = setting(r.Vary, p.Values)
		}
		if t.Header = append(t.Header, name); i > 0 {
			t.Header = append(t.Header, "difference")
		}
		if i > 0 || !r.Paired {
			t.Header = append(t.Header, "95 %")
		}
	}
	add := func(title string, of func(experiment.Point) experiment.Metric) {
		row, base := []string{title}, of(r.Points[0])
		for i, p := range r.Points {
			m := of(p)
			if row = append(row, summary.Number(m.Kind, m.Total.Value)); i > 0 {
				row = append(row, difference(base, m)...)
			} else if !r.Paired {
				row = append(row, interval(m.Kind, m.Total))
			}
		}
		t.Rows = append(t.Rows, row)
	}
	for _, m := range metrics {
		add(titled(m), func(p experiment.Point) experiment.Metric { return p.Metric(m.Name) })
	}
	add("CPU per trial (ms)", func(p experiment.Point) experiment.Metric {
		milli := func(e experiment.Estimate) experiment.Estimate {
			return experiment.Estimate{Value: 1e3 * e.Value, Low: 1e3 * e.Low, High: 1e3 * e.High}
		}
		m := p.CPU
		if m.Total = milli(m.Total); m.Difference != nil {
			m.Difference = new(milli(*m.Difference))
		}
		return m
	})
	return t
}

// difference words a paired difference and its margin, starred if the interval leaves out zero.
func difference(base, m experiment.Metric) []string {
	d := m.Difference
	switch {
	case d == nil || math.IsNaN(d.Value):
		return []string{"", ""}
	case m.Kind == graph.KindRate && m.Total.Value == 0 && base.Total.Value == 0:
		return []string{"no errors", ""}
	case d.Value == 0 && !(d.High > 0):
		return []string{"same", ""}
	}
	sign, star := "", "  "
	if d.Value > 0 {
		sign = "+"
	}
	if d.Low > 0 || d.High < 0 {
		star = " *"
	}
	return []string{sign + summary.Number(m.Kind, d.Value), margin(m.Kind, *d) + star}
}

// Remark says how to read the tables.
func Remark(r *experiment.Result) string {
	if !r.Paired {
		return fmt.Sprintf("Seed %d. Intervals take whole trials as the independent unit.", r.Seed)
	}
	p := r.Points[0]
	switch p.Trials {
	case 0:
		return "No trial has finished for all alternatives."
	case 1:
		return fmt.Sprintf("One trial on identical noise, seed %d. Intervals need two or more.", r.Seed)
	}
	return fmt.Sprintf("%d trials each on identical noise, seed %d. Differences are from the first; * marks those whose interval leaves out zero.", p.Trials, r.Seed)
}

// gains tabulates where the curves cross one target.
func gains(r *experiment.Result, crossings []experiment.Crossing) summary.Table {
	t := summary.Table{TextColumns: len(r.Vary) - 1}
	for _, axis := range r.Vary[1:] {
		t.Header = append(t.Header, axis.Name)
	}
	x := r.Vary[0].Name
	t.Header = append(t.Header, fmt.Sprintf("%s at %s = %s", x, crossings[0].Metric, units.Plain(crossings[0].Target)), "95 %")
	if len(r.Vary) > 1 {
		t.Header = append(t.Header, titled(experiment.Metric{Name: "gain", Unit: axisFor(x).Unit}), "95 %")
	}
	kind := graph.KindMean
	if axisFor(x).Unit == "dB" {
		kind = graph.KindDecibels
	}
	words := func(e experiment.Estimate) []string {
		if math.IsNaN(e.Low) && math.IsNaN(e.High) {
			return []string{summary.Number(kind, e.Value), ""}
		}
		end := func(v float64) string { return strings.Replace(summary.Number(kind, v), "–", "?", 1) }
		return []string{summary.Number(kind, e.Value), end(e.Low) + " … " + end(e.High)}
	}
	for _, c := range crossings {
		row := slices.Concat(c.Values, words(c.At))
		if math.IsNaN(c.At.Value) {
			row[len(c.Values)] = "not crossed"
		} else if c.Gain != nil {
			row = append(row, words(*c.Gain)...)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
