package findings

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/flowrun/flowrun/experiment"
	"github.com/flowrun/flowrun/graph"
	"github.com/flowrun/flowrun/internal/plot"
)

const (
	mostFigures = 100
	// mostCurves is what one chart holds before the axes beyond the second get a chart for each value.
	mostCurves = 8
)

// A Figure is a plot with the name of its files.
type Figure struct {
	Name, Caption string
	plot.Figure
}

// Figures draws a result: curves along the first axis, heat maps over the first two, and the passes of loops.
// It also says whether some were left out for their number.
func Figures(r *experiment.Result) (figures []Figure, cut bool) {
	all, d := metricsOf(r), &drawing{taken: map[string]bool{}}
	for _, p := range plotsOf(r) {
		var grids []grid
		for _, m := range pick(all, p.Metrics) {
			grids = append(grids, newGrid(r, m).best(p.Highest, 1).best(p.Lowest, -1).withoutFixed())
		}
		if d.plot = p; len(grids) == 0 {
			continue
		}
		d.curves(grids)
		for _, g := range grids {
			d.heatmaps(g, len(grids) == 1)
			d.passes(g)
		}
	}
	return d.figures, d.cut
}

type drawing struct {
	plot    experiment.Plot
	figures []Figure
	taken   map[string]bool
	cut     bool
}

var unsafeInName = regexp.MustCompile(`[^\w.=-]+`)

// add names a figure after its subject and the values that are fixed in it.
func (d *drawing) add(subject, fixed string, f plot.Figure) {
	if d.cut = len(d.figures) == mostFigures; d.cut {
		return
	}
	stem := unsafeInName.ReplaceAllString(join(" ", subject, strings.ReplaceAll(fixed, " = ", "=")), "_")
	stem = cmp.Or(strings.Trim(stem[:min(len(stem), 120)], "._-"), "plot")
	name := stem
	for n := 2; d.taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprint(stem, "_", n)
	}
	d.taken[strings.ToLower(name)] = true
	d.figures = append(d.figures, Figure{name, join(": ", subject, fixed), f})
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}

func (d *drawing) title(parts ...string) string {
	best := ""
	if axis := cmp.Or(d.plot.Highest, d.plot.Lowest); axis != "" && d.plot.Title == "" {
		best = "best over " + axis
	}
	return join(", ", append([]string{d.plot.Title, best}, parts...)...)
}

// valueAxis labels the axis that the metrics share. Rates get a log scale.
func valueAxis(grids ...grid) plot.Axis {
	name := grids[0].label
	if len(grids) > 1 {
		name = shortName(name)
	}
	axis := plot.Axis{Label: axisFor(name).Label, Unit: unitOf(grids[0].Metric), Log: true}
	for _, g := range grids {
		if axis.Log = axis.Log && g.Kind == graph.KindRate; shortName(g.Name) != shortName(name) {
			axis.Label = ""
		}
		if unitOf(g.Metric) != axis.Unit {
			axis.Unit = ""
		}
	}
	return axis
}

func series(name string, x []float64, named bool, at func(i int) experiment.Estimate) plot.Series {
	s, order := plot.Series{Name: name}, make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	for _, i := range order {
		e := at(i)
		s.X, s.Y, s.Low, s.High = append(s.X, x[i]), append(s.Y, e.Value), append(s.Low, e.Low), append(s.High, e.High)
	}
	if named {
		s.Style = plot.Markers
	}
	return s
}

func total(cells []experiment.Metric) func(int) experiment.Estimate {
	return func(i int) experiment.Estimate { return cells[i].Total }
}

func (d *drawing) curves(grids []grid) {
	axes := grids[0].axes
	if len(axes) == 0 {
		return
	}
	horizontal, x := xAxis(axes[0])
	within := len(axes) // the axes that one chart shows
	for within > 2 && size(axes[1:within])*len(grids) > mostCurves {
		within--
	}
	curves := size(axes[1:within])
	if curves*len(grids) > 3*mostCurves && isMap(axes) {
		return
	}
	var names []string
	for _, g := range grids {
		names = append(names, g.Name)
	}
	for panel := range min(size(axes[within:]), mostFigures+1) {
		fixed := setting(axes[within:], valuesAt(axes[within:], panel))
		chart := plot.Chart{Title: d.title(fixed), X: horizontal, Y: valueAxis(grids...)}
		for i, g := range grids {
			for curve := range curves {
				name := setting(axes[1:within], valuesAt(axes[1:within], curve))
				if len(grids) > 1 {
					name = join(", ", g.Name, name)
				}
				s := series(name, x, horizontal.Names != nil, total(g.cells[(panel*curves+curve)*len(x):]))
				if len(grids) == 2 && curves > 1 { // such as before and after: a colour for each curve, and the first dashed
					if s.Color = curve + 1; i == 0 && s.Style == plot.Curve {
						s.Style = plot.Dashed
					}
				}
				chart.Series = append(chart.Series, s)
			}
		}
		d.add(strings.Join(names, " "), fixed, chart)
	}
}

// isMap reports whether the first two axes make a useful heat map.
func isMap(axes []experiment.Axis) bool {
	return len(axes) >= 2 && (len(axes[1].Values) > mostCurves || numbers(axes[1].Values) != nil)
}

func (d *drawing) heatmaps(g grid, alone bool) {
	if !isMap(g.axes) {
		return
	}
	x, y, z := axisFor(g.axes[0].Name), axisFor(g.axes[1].Name), valueAxis(g)
	x.Names, y.Names = g.axes[0].Values, g.axes[1].Values
	// All panels share one colour scale.
	z.Min, z.Max = math.Inf(1), math.Inf(-1)
	for _, m := range g.cells {
		if v := m.Total.Value; v > 0 || v <= 0 && !z.Log {
			z.Min, z.Max = min(z.Min, v), max(z.Max, v)
		}
	}
	panel := 0
	for cells := range slices.Chunk(g.cells, size(g.axes[:2])) {
		fixed := setting(g.axes[2:], valuesAt(g.axes[2:], panel))
		h := plot.Heatmap{Title: d.title(fixed), X: x, Y: y, Z: z, Numbers: true}
		if !alone {
			h.Title = join(", ", g.Name, fixed)
		}
		for row := range slices.Chunk(cells, len(x.Names)) {
			values := make([]float64, len(row))
			for i, m := range row {
				values[i] = m.Total.Value
			}
			h.Values = append(h.Values, values)
		}
		d.add(g.Name+" map", fixed, h)
		panel++
	}
}

// passes shows a metric of a loop's block: a curve for each pass, or, without numbers to go along, the passes as the x axis.
func (d *drawing) passes(g grid) {
	if len(g.Passes) < 2 {
		return
	}
	if len(g.axes) == 0 || numbers(g.axes[0].Values) == nil || len(g.cells) <= 3 {
		chart, x := plot.Chart{Title: d.title(), X: plot.Axis{Label: "pass"}, Y: valueAxis(g)}, make([]float64, len(g.Passes))
		for pass := range x {
			x[pass] = float64(pass)
		}
		for i, m := range g.cells {
			name := setting(g.axes, valuesAt(g.axes, i))
			chart.Series = append(chart.Series, series(name, x, false, func(pass int) experiment.Estimate { return atPass(m, pass) }))
		}
		d.add(g.Name+" passes", "", chart)
		return
	}
	horizontal, x := xAxis(g.axes[0])
	for curve := range min(size(g.axes[1:]), mostFigures+1) {
		fixed := setting(g.axes[1:], valuesAt(g.axes[1:], curve))
		chart, cells := plot.Chart{Title: d.title(fixed), X: horizontal, Y: valueAxis(g)}, g.cells[curve*len(x):]
		for pass := range g.Passes {
			if early, last := pass < mostCurves, pass == len(g.Passes)-1; early || last {
				at := func(i int) experiment.Estimate { return atPass(cells[i], pass) }
				chart.Series = append(chart.Series, series(fmt.Sprint("pass ", pass), x, false, at))
			}
		}
		d.add(g.Name+" passes", fixed, chart)
	}
}
